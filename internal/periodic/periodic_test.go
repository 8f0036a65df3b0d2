package periodic

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestRunSkipsWhatASlowCallMissed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithTimeout(t.Context(), 7500*time.Millisecond)
		defer stop()
		start := time.Now()
		var calls []float64
		Run(ctx, time.Second, func() {
			if calls = append(calls, time.Since(start).Seconds()); len(calls) == 2 {
				<-time.After(3500 * time.Millisecond)
			}
		})
		if want := []float64{1, 2, 5.5, 6, 7}; !slices.Equal(calls, want) {
			t.Errorf("called at %v s, want %v", calls, want)
		}
	})
}
