package influent

import "math"

// shape is flow and loads as multiples of their weekly means.
type shape struct{ flow, dissolved, solids float64 }

const weekSamples = 7 * 96

// week is a town's routine: a night's base, a morning peak, an afternoon
// plateau and an evening peak. Weekends start later and carry less.
var week = func() (table [weekSamples + 1]shape) {
	var mean shape
	for i := range weekSamples {
		s := shape{flow: 0.6, dissolved: 0.36, solids: 0.3}
		for day := -1; day <= 7; day++ {
			hour, activity, lieIn := float64(i)/4-24*float64(day), 1.0, 0.0
			if (day+7)%7 >= 5 {
				activity, lieIn = 0.62, 1
			}
			peak := func(at, width float64) float64 {
				x := (hour - at) / width
				return activity * math.Exp(-x*x/2)
			}
			s.flow += 0.85*peak(10.8+lieIn, 1.3) + 0.5*peak(15, 2.6) + 0.62*peak(22, 2.4)
			s.dissolved += 1.9*peak(10.6+lieIn, 1.1) + 0.62*peak(14.5, 2.6) + 1.0*peak(22.5, 2.6)
			s.solids += 1.45*peak(11.6+lieIn, 1.3) + 0.95*peak(15, 2.4) + 1.1*peak(22.3, 2.4)
		}
		table[i] = s
		mean = mean.plus(s, 1.0/weekSamples)
	}
	for i, s := range table {
		table[i] = shape{s.flow / mean.flow, s.dissolved / mean.dissolved, s.solids / mean.solids}
	}
	table[weekSamples] = table[0]
	return table
}()

func (s shape) plus(other shape, weight float64) shape {
	return shape{s.flow + weight*other.flow, s.dissolved + weight*other.dissolved, s.solids + weight*other.solids}
}

func weekAt(day float64) shape {
	position := (day/7 - math.Floor(day/7)) * weekSamples
	i := min(int(position), weekSamples-1)
	share := position - float64(i)
	return shape{}.plus(week[i], 1-share).plus(week[i+1], share)
}
