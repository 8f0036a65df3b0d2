package datafolder

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/nodefile"
)

// LedgerFile repeats the controllers' modes and standing commands outside the
// node's database, so that a start notices if that has lost its latest changes.
const LedgerFile = "controllers.json"

// ReadLedger returns the contents of LedgerFile.
func ReadLedger(dir string) ([]byte, error) { return os.ReadFile(filepath.Join(dir, LedgerFile)) }

// WriteLedger stores a value as JSON. It overwrites the file in place and keeps
// spare room in it, so that it works on a full disk. If it fails it removes the
// file: none is safer than an outdated one.
func WriteLedger(dir string, ledger any) error {
	const spare = 4096
	text, err := json.Marshal(ledger)
	if err != nil {
		return err
	}
	path := filepath.Join(dir, LedgerFile)
	size := len(text) + spare
	if info, err := os.Stat(path); err == nil && int(info.Size()) >= len(text) {
		size = int(info.Size())
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o600)
	if err == nil {
		_, err = file.Write(append(text, bytes.Repeat([]byte(" "), size-len(text))...))
		err = errors.Join(err, file.Sync(), file.Close())
	}
	if err != nil {
		_ = os.Remove(path) // a folder that refuses this too will not start a server
	}
	return err
}

// MarkRestored notes that a folder holds a backup made at the given time.
func MarkRestored(dir string, made time.Time) error {
	return WriteLedger(dir, map[string]time.Time{"restored": made})
}

// MarkNodeOutdated keeps every controller from resuming at the next start, since
// the node's database is not the latest. What the ledger knows of modes and commands stays.
func MarkNodeOutdated(dir string) error {
	var ledger map[string]any
	if text, err := ReadLedger(dir); err != nil || json.Unmarshal(text, &ledger) != nil || ledger["generation"] == nil {
		return WriteLedger(dir, "unknown") // which reads as damaged
	}
	// Generations come far less often than each millisecond.
	ledger["generation"] = time.Now().UnixMilli()
	return WriteLedger(dir, ledger)
}

// GuardLostNode covers a folder that has lost both the node's database and the
// ledger, which would pass for a new one.
func GuardLostNode(dir string) error {
	_, lost := os.Stat(filepath.Join(dir, nodefile.LostFile))
	if _, err := ReadLedger(dir); lost == nil && err != nil {
		return MarkNodeOutdated(dir)
	}
	return nil
}
