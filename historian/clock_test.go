package historian_test

import (
	"sync/atomic"
	"testing"

	"github.com/rotifer-scada/rotifer/historian"
)

func TestNothingIsDeletedWhileTheDateIsInDoubt(t *testing.T) {
	t.Parallel()
	var doubt atomic.Bool
	p := newPlant(t, "")
	p.options.DateInDoubt = doubt.Load
	p.open().SetRetention(func(string) historian.Retention { return historian.Retention{Samples: day, Rollups: day} })
	history := samples(good(0, 1), good(9*day+day/2, 2))
	p.load(historian.ImportOptions{}, "x", history...)
	p.setClock(10 * day)
	doubt.Store(true)
	p.must(p.Expire(p.ctx))
	want(t, "in doubt", p.all("x"), history)
	doubt.Store(false)
	p.must(p.Expire(p.ctx))
	want(t, "afterwards", p.all("x"), history[1:])
}
