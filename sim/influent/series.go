package influent

import (
	"math"
	"sort"

	"github.com/rotifer-scada/rotifer/sim/bsm1"
)

// Constant is an influent that never changes.
type Constant bsm1.Influent

// At implements Source.
func (c Constant) At(float64) bsm1.Influent { return bsm1.Influent(c) }

// Mean gives the mean flow between two days, with its flow-weighted composition.
func Mean(source Source, from, to float64) Constant {
	const perDay = 96
	var sum Constant
	n := max(1, int(math.Round((to-from)*perDay)))
	for i := range n {
		in := source.At(from + float64(i)/perDay)
		sum.Flow += in.Flow
		sum.Temperature += in.Flow * in.Temperature
		for c, x := range in.Mix {
			sum.Mix[c] += in.Flow * x
		}
	}
	if sum.Flow == 0 {
		return Constant(source.At(from))
	}
	for c := range sum.Mix {
		sum.Mix[c] /= sum.Flow
	}
	sum.Temperature /= sum.Flow
	sum.Flow /= float64(n)
	return sum
}

// Series is a recorded influent. It starts at day 0, is interpolated linearly,
// and repeats after its end.
type Series struct {
	days []float64
	rows []bsm1.Influent
}

// Days is the length of the record.
func (s *Series) Days() float64 { return s.days[len(s.days)-1] }

// At implements Source.
func (s *Series) At(day float64) bsm1.Influent {
	day -= math.Floor(day/s.Days()) * s.Days()
	i := min(max(sort.SearchFloat64s(s.days, day), 1), len(s.days)-1)
	share := (day - s.days[i-1]) / (s.days[i] - s.days[i-1])
	in, next := s.rows[i-1], &s.rows[i]
	in.Flow += share * (next.Flow - in.Flow)
	in.Temperature += share * (next.Temperature - in.Temperature)
	for c := range in.Mix {
		in.Mix[c] += share * (next.Mix[c] - in.Mix[c])
	}
	return in
}
