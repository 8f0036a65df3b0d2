package limit

import (
	"strconv"
	"testing"
	"testing/synctest"
	"time"
)

func TestBurstThenOnePerInterval(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k := New(2, time.Minute)
		take := func(key string, want time.Duration) {
			t.Helper()
			if got := k.Take(key); got != want {
				t.Errorf("%s waits %v, want %v", key, got, want)
			}
		}
		take("a", 0)
		take("a", 0)
		take("a", time.Minute)
		take("b", 0)
		time.Sleep(45 * time.Second)
		take("a", 15*time.Second)
		time.Sleep(15 * time.Second)
		take("a", 0)
		k.Refund("a")
		take("a", 0)

		for i := range 3 * maxKeys {
			k.Take(strconv.Itoa(i))
		}
		if len(k.rested) > maxKeys {
			t.Errorf("%d keys are kept", len(k.rested))
		}
		take("a", time.Minute)
	})
}
