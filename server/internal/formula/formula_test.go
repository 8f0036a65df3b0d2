package formula

import (
	"math"
	"strings"
	"testing"
)

func TestEval(t *testing.T) {
	tags := map[string]float64{"was.flow": 120, "was.tss": 10000, "run": 1, "line-1.do": 2.25}
	for text, want := range map[string]float64{
		"was.flow * was.tss / 1000":           1200,
		"run == 1 ? was.flow : 0":             120,
		"run == 1 and not (was.flow > 150)":   1,
		`sqrt(tag("line-1.do")) + 1 / 2`:      2,
		"max(was.flow, 200) - min(run, 0.25)": 199.75,
		"-run ^ 2 + 2 * (run + 2)":            5,
		"round(log10(was.tss))":               4,
		"was.flow / (run - 1)":                math.Inf(1),
	} {
		f, err := Compile(text)
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		var inputs []float64
		for _, name := range f.Tags {
			inputs = append(inputs, tags[name])
		}
		if got := f.Eval(inputs); got != want {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"a +":                            "unexpected token",
		"1 + 2":                          "reads no tag",
		"sqr(a)":                         `did you mean "sqrt"`,
		"sum(1..1000000000)":             "unknown function",
		`a + "x"`:                        "not allowed",
		"a in [1, 2]":                    "not allowed",
		"a && b":                         "== 1",
		strings.Repeat("a+", 1001) + "a": "at most 2000",
	} {
		if _, err := Compile(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s: got %v, want %q", text, err, want)
		}
	}
}

func FuzzCompile(f *testing.F) {
	f.Add(`a.b > 1 ? sqrt(tag("c-1")) : -min(a.b, 2.5e3)`)
	f.Fuzz(func(t *testing.T, text string) {
		if compiled, err := Compile(text); err == nil {
			if len(compiled.Tags) == 0 {
				t.Fatal("a formula with no tag would never be computed")
			}
			compiled.Eval(make([]float64, len(compiled.Tags)))
		}
	})
}
