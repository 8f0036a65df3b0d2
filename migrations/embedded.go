package migrations

import "embed"

// Embedded is the SQLite file of the embedded historian, under "embedded".
//
//go:embed embedded/*.sql
var Embedded embed.FS
