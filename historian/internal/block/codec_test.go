package block

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

func identical(a, b series.Point) bool {
	return a.T == b.T && a.Same(b) && (math.IsNaN(a.V) || math.Signbit(a.V) == math.Signbit(b.V))
}

func checkRoundTrip(t *testing.T, points []series.Point) {
	t.Helper()
	got, err := appendPoints(nil, encodePoints(points, true))
	if err != nil || len(got) != len(points) {
		t.Fatalf("%d of %d points, error %v", len(got), len(points), err)
	}
	runs := make([]series.Run, (len(points)+2)/3)
	for i, p := range points {
		if !identical(got[i], p) {
			t.Fatalf("point %d is %v, want %v", i, got[i], p)
		}
		runs[i/3].AddPoint(p)
	}
	gotRuns, err := appendRuns(nil, encodeRuns(runs, true))
	if err != nil || len(gotRuns) != len(runs) {
		t.Fatalf("%d of %d runs, error %v", len(gotRuns), len(runs), err)
	}
	for i := range runs {
		a, b := &gotRuns[i], &runs[i]
		same := a.Count == b.Count && a.GoodMS == b.GoodMS && math.Float64bits(a.Area) == math.Float64bits(b.Area)
		for m := range marks {
			same = same && identical(*marksOf(a)[m], *marksOf(b)[m])
		}
		if !same {
			t.Fatalf("run %d is %v, want %v", i, *a, *b)
		}
	}
}

func TestEveryKindOfValueComesBackExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	extremes := []float64{0, math.Copysign(0, -1), math.MaxFloat64, -math.MaxFloat64, math.SmallestNonzeroFloat64, 1 << 53}
	for name, value := range map[string]func() float64{
		"switch":   func() float64 { return float64(random.IntN(2)) },
		"constant": func() float64 { return 7.5 },
		"decimal":  func() float64 { return float64(random.IntN(2000)-1000) / 100 },
		"single":   func() float64 { return float64(float32(random.NormFloat64())) },
		"noise":    func() float64 { return float64(float32(3 + random.NormFloat64()/30)) },
		"double":   random.NormFloat64,
		"extreme":  func() float64 { return extremes[random.IntN(len(extremes))] },
	} {
		t.Run(name, func(t *testing.T) {
			for _, count := range []int{1, 2, 50, 2048} {
				points, now := make([]series.Point, count), int64(-50_000)
				for i := range points {
					now += 1000 + random.Int64N(40)
					if points[i] = (series.Point{T: now, V: value(), Q: series.Good}); random.IntN(30) == 0 {
						points[i].V, points[i].Q = math.NaN(), series.Bad
					}
				}
				checkRoundTrip(t, points)
			}
		})
	}
}

func withChecksum(body []byte) []byte {
	return binary.LittleEndian.AppendUint32(bytes.Clone(body), crc32.Checksum(body, castagnoli))
}

func TestDamageAndNewerFormatsAreRefused(t *testing.T) {
	block := encodePoints([]series.Point{{T: 1, V: 2, Q: series.Good}, {T: 5, V: 3, Q: series.Good}}, true)
	for i := range block {
		damaged := bytes.Clone(block)
		damaged[i] ^= 0x10
		if _, err := appendPoints(nil, damaged); !errors.Is(err, ErrDamaged) {
			t.Errorf("a flipped bit in byte %d gives %v", i, err)
		}
	}
	block[0] = version + 1
	if _, err := appendPoints(nil, withChecksum(block[:len(block)-4])); err == nil || !strings.Contains(err.Error(), "newer") {
		t.Errorf("a newer block gives %v", err)
	}
}

// FuzzBlock supplies the checksum itself, to reach what lies behind it.
func FuzzBlock(f *testing.F) {
	points := make([]series.Point, 100)
	for i := range points {
		points[i] = series.Point{T: int64(1000*i + i%3), V: float64(i * i % 7), Q: series.Good}
	}
	for _, block := range [][]byte{encodePoints(points, true), encodeRuns([]series.Run{series.RunOf(points[1]), series.RunOf(points[2])}, false)} {
		f.Add(block[:len(block)-4])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		if runs, err := appendRuns(nil, withChecksum(body)); err == nil && len(runs) == 0 {
			t.Fatal("an empty block was accepted")
		}
		if points, err := appendPoints(nil, withChecksum(body)); err == nil {
			checkRoundTrip(t, points)
		}
	})
}
