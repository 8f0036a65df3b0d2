package series

const minute int64 = 60_000

// Widths are the bucket lengths of the rollup levels. Each divides the next,
// and every time zone's midnight falls on a quarter of an hour.
var Widths = [...]int64{minute, 15 * minute, 60 * minute, 360 * minute}

// Hourly is the level whose buckets are an hour long.
const Hourly = 2

// Run summarises consecutive points from the first to the last. It does not
// depend on what came before them, so a late point changes only its own
// buckets, and a bucket without points needs no rollup.
type Run struct {
	First, Last Point
	// Min and Max are the earliest good extremes; not good if there are none.
	Min, Max Point
	// Flaw is the earliest point of the worst quality.
	Flaw   Point
	Count  int64
	GoodMS int64   // how long good values held
	Area   float64 // their integral over that time
}

// RunOf returns the run of a single point.
func RunOf(p Point) Run { return Run{First: p, Last: p, Min: p, Max: p, Flaw: p, Count: 1} }

// AddPoint extends the run by a later point.
func (r *Run) AddPoint(p Point) {
	if r.Count == 0 {
		*r = RunOf(p)
		return
	}
	r.holdUntil(p.T)
	r.include(p, p, p)
	r.Last = p
	r.Count++
}

// AddRun extends the run by a later one.
func (r *Run) AddRun(next *Run) {
	if r.Count == 0 {
		*r = *next
		return
	}
	r.holdUntil(next.First.T)
	r.include(next.Min, next.Max, next.Flaw)
	r.Last = next.Last
	r.Count += next.Count
	r.GoodMS += next.GoodMS
	r.Area += next.Area
}

func (r *Run) holdUntil(t int64) {
	if r.Last.Q == Good {
		r.GoodMS += t - r.Last.T
		r.Area += r.Last.V * float64(t-r.Last.T)
	}
}

func (r *Run) include(low, high, flaw Point) {
	if low.Q == Good {
		if r.Min.Q != Good || low.V < r.Min.V {
			r.Min = low
		}
		if r.Max.Q != Good || high.V > r.Max.V {
			r.Max = high
		}
	}
	if flaw.Q < r.Flaw.Q {
		r.Flaw = flaw
	}
}
