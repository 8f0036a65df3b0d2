package validation_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// The last of 600 instruments is beyond the first routine save, and no controller reads it.
func TestARestingInstrumentsFaultIsFoundAndStored(t *testing.T) {
	text := "plant: {name: Big, timezone: UTC}\nsources: {plc: {endpoint: 'opc.tcp://127.0.0.1:1'}}\ntags:\n"
	for i := range 600 {
		text += fmt.Sprintf("  p%d: {source: plc, node: 'ns=2;i=%[1]d', range: [0, 10], checks: {full_scale: 30 s, confirm: 0 s}}\n", i)
	}
	file, err := plantfile.Parse([]byte(text), "plant.yaml", nil)
	if err != nil {
		t.Fatal(err)
	}
	now := clock.NewScaled(time.Date(2026, 3, 14, 8, 0, 0, 0, time.UTC), 0)
	srv, err := server.Open(t.Context(), server.Options{File: file, DataDir: t.TempDir(), Clock: now})
	if err != nil {
		t.Fatal(err)
	}
	defer srv.Close()
	id, _ := srv.Tags.Lookup("p599")
	srv.Sensors.Publish([]tags.Update{{ID: id, Sample: tags.Sample{Value: 10, Quality: historian.Good}}})
	for second := 1; second <= 32; second++ {
		now.Advance(time.Second)
		srv.Sensors.Step()
		if good := srv.Tags.Get(id).Good(); second < 30 && !good || second == 32 && good {
			t.Fatalf("after %d s at full scale, good is %v", second, good)
		}
	}

	stopped := make(chan struct{})
	ctx, stop := context.WithCancel(t.Context())
	defer func() { stop(); <-stopped }()
	go func() { srv.Sensors.Run(ctx); close(stopped) }()
	testenv.Eventually(t, func() error {
		var finding sensor.Finding
		err := srv.DB.QueryRow(`SELECT state ->> '$.monitor.finding' FROM sensor_states WHERE tag = 'p599'`).Scan(&finding)
		if err == nil && finding != sensor.AtFullScale {
			return fmt.Errorf("stored %q", finding)
		}
		return err
	})
}
