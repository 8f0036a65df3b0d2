package gate_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

func TestEveryBeatIsAChange(t *testing.T) {
	for _, c := range []struct {
		within string
		held   float64
		sent   []float64
	}{
		{"[-32768, 32767]", 32765, []float64{32766, 32767, 0, 1}},
		{"[-32768, 32767]", -32768, []float64{0, 1, 2, 3}},
		{"[0, 1]", 0, []float64{1, 0, 1, 0}},
		{"[5, 7]", 0, []float64{5, 6, 7, 5}},
		{"[-3, -1]", -2, []float64{-1, -3, -2, -1}},
		{"[40000, 40001]", 40001, []float64{40000, 40001, 40000, 40001}},
		{"[0.5, 1.5]", 1, nil},
	} {
		file, err := plantfile.Parse([]byte(strings.Replace(plant, "i=5,", "i=5, range: "+c.within+",", 1)), "plant.yaml", nil)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(c.within, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				v, start := &variable{held: c.held}, time.Now()
				g := gate.New(func() *plantfile.File { return file }, v, clock.Wall{}, slog.New(slog.DiscardHandler))
				ctx, cancel := context.WithTimeout(t.Context(), 7900*time.Millisecond)
				defer cancel()
				g.Heartbeats(ctx, func(string) bool { return time.Since(start) >= 4*time.Second })
				v.wantSent(t, c.sent...)
				if got := g.Counts(); got.Confirmed != uint64(len(c.sent)) || c.sent == nil && len(g.Failures()) != 1 {
					t.Errorf("counts %+v, failures %+v", got, g.Failures())
				}
			})
		})
	}
}

func TestAWriteWaitsForTheFirstWatchAndNeedsARecentLook(t *testing.T) {
	v := &variable{}
	withGate(t, v, func(t *testing.T, g *gate.Gate) {
		ctx, freeze := context.WithCancel(t.Context())
		defer freeze()
		go g.Heartbeats(ctx, func(string) bool { return false })
		synctest.Wait()
		start := time.Now()
		want(t, g.Write(t.Context(), gate.Operator, "sp", 120), nil)
		if waited := time.Since(start); waited < 2*time.Second {
			t.Errorf("it wrote after %v, too soon to have seen another's beat", waited)
		}

		// A server that wakes from a freeze has not looked meanwhile.
		freeze()
		<-time.After(3 * time.Second)
		if err := g.Write(t.Context(), gate.Operator, "sp", 80); !errors.Is(err, gate.ErrOffline) {
			t.Errorf("got %v", err)
		}
		v.wantSent(t, 120)
	})
}

func TestServerThatShowsWritesLateTakesThemAndKeepsItsHeartbeat(t *testing.T) {
	for _, late := range []time.Duration{2 * time.Second, 3 * time.Second} {
		v := &variable{scan: late}
		withGate(t, v, func(t *testing.T, g *gate.Gate) {
			want(t, g.Write(t.Context(), gate.Operator, "sp", 100), nil)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			go g.Heartbeats(ctx, func(string) bool { return true })
			<-time.After(4 * time.Second)
			for range 300 {
				<-time.After(100 * time.Millisecond)
				if right := g.Role().Right("plc"); right != writing.Granted || len(g.Failures()) > 0 {
					t.Fatalf("%v late: the right is %v, with the failures %+v", late, right, g.Failures())
				}
			}
			if beats := g.Counts().Confirmed - 1; beats < 8 {
				t.Errorf("%v late: %d beats in half a minute", late, beats)
			}
		})
	}
}
