// Package block holds the small parts that control laws are built from.
//
// Settings and memory are separate value types. A block never changes what it
// is given, and its memory never holds NaN or an infinity, so it always encodes
// as JSON. Times are plain numbers in whatever unit the caller uses throughout.
package block

import "math"

// Finite reports whether every value is a number and not infinite.
func Finite(values ...float64) bool {
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}

// Clamp limits value to the range from low to high. NaN stays NaN.
func Clamp(value, low, high float64) float64 {
	if value < low {
		return low
	}
	if value > high {
		return high
	}
	return value
}

// RateLimit moves from toward to by at most rate*dt.
func RateLimit(from, to, rate, dt float64) float64 {
	if !Finite(from) {
		return to
	}
	if !Finite(to) {
		return from
	}
	step := rate * max(dt, 0)
	return Clamp(to, from-step, from+step)
}

// Hysteresis turns on above high and off below low. Between them, and for NaN,
// it stays as it was.
func Hysteresis(on bool, value, low, high float64) bool {
	return value > high || on && !(value < low)
}
