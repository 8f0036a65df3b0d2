package migrations

import "embed"

// Postgres is the history database, with or without TimescaleDB, under "postgres".
//
//go:embed postgres/*.sql
var Postgres embed.FS
