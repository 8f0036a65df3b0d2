package main

import (
	"os"
	"runtime/debug"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// Go lets the heap grow to twice what is in use. A large plant's state is big and
// steady, and makes little garbage, so it is collected sooner at little cost.
const (
	largePlant    = 2000 // tags
	largeHeadroom = 20   // percent
)

// fitMemory returns what reading the plant file took. GOGC, if set, has the last word.
func fitMemory(file *plantfile.File) {
	if len(file.Tags) >= largePlant && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(largeHeadroom)
		debug.FreeOSMemory()
	}
}
