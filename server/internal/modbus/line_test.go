package modbus

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// silentFraming lets each request time out, and notes its unit and its second.
type silentFraming struct {
	began time.Time
	sent  []string
}

func (f *silentFraming) exchange(_ context.Context, _ port, r request, timeout time.Duration) ([]byte, error) {
	f.sent = append(f.sent, fmt.Sprintf("%d@%.0f", r.unit, time.Since(f.began).Seconds()))
	time.Sleep(timeout)
	return nil, errNoAnswer
}

func (*silentFraming) reset() {}

func TestWritesGoFirstAndDeadUnitsLeaveHalfOfTheLine(t *testing.T) {
	for want, priorities := range map[string][]priority{
		"[0@0 3@1 1@2 2@3]": {routine, routine, routine, urgent},
		"[0@0 3@1 1@2 2@4]": {retry, retry, retry, routine},
	} {
		synctest.Test(t, func(t *testing.T) {
			f, l := &silentFraming{began: time.Now()}, newLine(wire{scheme: schemeSerial})
			l.framing, l.port, l.users = f, &erraticUnit{}, 1
			var waiting sync.WaitGroup
			for unit, p := range priorities {
				waiting.Go(func() { _, _ = l.exchange(t.Context(), request{unit: byte(unit)}, p, time.Second) })
				synctest.Wait()
			}
			if waiting.Wait(); fmt.Sprint(f.sent) != want {
				t.Errorf("got %v, want %s", f.sent, want)
			}
		})
	}
}
