// Package migrations holds the numbered, forward-only SQL of each database.
package migrations

import "embed"

// Node is the SQLite file of users, parameters, state and audit, under "node".
//
//go:embed node/*.sql
var Node embed.FS
