//go:build linux

package main

import (
	"os"
	"strconv"
	"sync"
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// times returns how often to repeat a fault.
func times(short, long int) int {
	if testenv.Long() {
		return long
	}
	return short
}

func faultSeed() uint64 {
	if seed, err := strconv.ParseUint(os.Getenv("ROTIFER_FAULT_SEED"), 10, 64); err == nil {
		return seed
	}
	return 1
}

// TestFaults is the suite that docs/faults.md describes. Its scenarios mostly
// wait, so they all run at once, which t.Parallel would not allow.
func TestFaults(t *testing.T) {
	var all sync.WaitGroup
	defer all.Wait()
	run := func(name string, scenario func(*testing.T)) { all.Go(func() { t.Run(name, scenario) }) }

	run("panic and stop", panicAndStop)
	if testing.Short() {
		return
	}
	run("damaged node.db", damagedNodeDatabase)
	run("restored beside the first", restoredBesideTheFirst)
	run("edited plant file", editedPlantFile)
	if !testenv.InCI() {
		t.Log("the slow scenarios need CI=true")
		return
	}
	run("kills", func(t *testing.T) { killsInADayOfWasting(t, "", times(6, 200)) })
	run("kills in an SBR", killsInAnSBR)
	run("kills in a first start", func(t *testing.T) { killsInAFirstStart(t, nil) })
	run("kills in an import", func(t *testing.T) { killsInAnImport(t, "") })
	run("PLC", troubledPLC)
	run("full disk", func(t *testing.T) { fullDisk(t, "") })
	run("reordered reactors", reorderedReactors)
	run("damaged spool", damagedSpool)
	run("damaged history", damagedHistory)
	run("lost node.db", lostNodeDatabase)
	run("clock", steppedClock)
	run("wrong dates", wrongDates)
	run("database", databaseFaults)
}

func databaseFaults(t *testing.T) {
	postgres := testenv.StartPostgres(t)
	t.Logf("TimescaleDB: %v", postgres.Timescale)
	var all, others sync.WaitGroup
	defer all.Wait()
	scenarios := map[string]func(*testing.T){
		"kills":                  func(t *testing.T) { killsInADayOfWasting(t, postgres.Database(t), times(3, 200)) },
		"kills in a first start": func(t *testing.T) { killsInAFirstStart(t, postgres) },
		"second Rotifer":         func(t *testing.T) { secondRotifer(t, postgres.Database(t)) },
	}
	if testenv.Long() {
		scenarios["kills in an import"] = func(t *testing.T) { killsInAnImport(t, postgres.Database(t)) }
		scenarios["full disk"] = func(t *testing.T) { fullDisk(t, postgres.Database(t)) }
	}
	for name, scenario := range scenarios {
		others.Go(func() { t.Run(name, scenario) })
	}
	all.Go(others.Wait)
	all.Go(func() { t.Run("outages", func(t *testing.T) { databaseOutages(t, postgres, others.Wait) }) })
}
