package datafolder

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/klauspost/compress/flate"
)

// recentSync is how much of Recent a power cut may lose. The watch for another
// server's heartbeat allows for eight unsaved beats.
const recentSync = 4500 * time.Millisecond

// Recent keeps a small value that changes every second, at the cost of one page
// of the disk in five seconds. Each write outlasts the process. It overwrites one
// of two files until that is synced, so a power cut always leaves the other whole.
type Recent struct {
	Dir string

	slot     int
	syncedAt time.Time
}

func (r *Recent) path(slot int) string {
	return filepath.Join(r.Dir, fmt.Sprintf("controllers.%d.recent", slot))
}

// Write stores a value: a checksum, a length, and the value deflated.
func (r *Recent) Write(value []byte) error {
	content := bytes.NewBuffer(make([]byte, 8))
	if err := flate.StatelessDeflate(content, value, true, nil); err != nil {
		return err
	}
	data := content.Bytes()
	binary.LittleEndian.PutUint32(data[4:], uint32(len(data)-8))
	binary.LittleEndian.PutUint32(data, crc32.ChecksumIEEE(data[4:]))
	file, err := os.OpenFile(r.path(r.slot), os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	if _, err = file.Write(data); err == nil && time.Since(r.syncedAt) >= recentSync {
		r.syncedAt = time.Now()
		if err = file.Sync(); err == nil {
			r.slot = 1 - r.slot
		}
	}
	return errors.Join(err, file.Close())
}

// Read returns those of the two last values that are whole, in any order.
func (r *Recent) Read() (values [][]byte) {
	for slot := range 2 {
		data, err := os.ReadFile(r.path(slot))
		if err != nil || len(data) < 8 {
			continue
		}
		end := 8 + int64(binary.LittleEndian.Uint32(data[4:]))
		if end > int64(len(data)) || crc32.ChecksumIEEE(data[4:end]) != binary.LittleEndian.Uint32(data) {
			continue
		}
		if value, err := io.ReadAll(flate.NewReader(bytes.NewReader(data[8:end]))); err == nil {
			values = append(values, value)
		}
	}
	return values
}
