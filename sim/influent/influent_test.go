package influent

import (
	"math"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/rotifer-scada/rotifer/sim/bsm1"
)

func TestDryWeatherHasTheBenchmarksMeans(t *testing.T) {
	got, want := Mean(Dry(), 0, 70), bsm1.ConstantInfluent()
	for c, name := range bsm1.ComponentNames() {
		if math.Abs(got.Mix[c]-want.Mix[c]) > 0.005*want.Mix[c] {
			t.Errorf("%s = %g, want %g", name, got.Mix[c], want.Mix[c])
		}
	}
	if math.Abs(got.Flow/want.Flow-1) > 0.005 {
		t.Errorf("flow = %g", got.Flow)
	}
	saturday := Day(time.Date(2026, 3, 7, 0, 0, 0, 0, time.FixedZone("", -5*3600)))
	if weekend, week := Mean(Dry(), saturday, saturday+2).Flow, Mean(Dry(), saturday+2, saturday+7).Flow; weekend > 0.9*week {
		t.Errorf("weekend flow %g, weekday flow %g", weekend, week)
	}
}

func TestRainDilutesWithoutAddingNitrogen(t *testing.T) {
	dry, wet := Dry().At(9), Rainy().At(9)
	if wet.Flow < dry.Flow+15000 || math.Abs(wet.Flow*wet.Mix.TN()/(dry.Flow*dry.Mix.TN())-1) > 1e-9 {
		t.Errorf("dry %v, wet %v", dry, wet)
	}
}

func TestANaturalYearIsSmoothAndSeasonal(t *testing.T) {
	g, wet := Natural(7), 0
	last := g.At(0)
	for i := range 365 * 288 {
		in := g.At(float64(i) / 288)
		if !(in.Flow > 5000 && in.Flow <= largestFlow && in.Mix[bsm1.SNH] > 0) || math.Abs(in.Flow-last.Flow) > 6000 {
			t.Fatalf("day %d: from %v to %v", i/288, last, in)
		}
		if last = in; in.Flow > 38000 {
			wet++
		}
	}
	if winter, summer := Mean(g, 25, 55).Temperature, Mean(g, 205, 235).Temperature; wet == 0 || winter > 11.5 || summer < 18.5 {
		t.Errorf("%d wet samples, winter %g, summer %g", wet, winter, summer)
	}
}

const table = layoutHint + `
0,30,60,50,200,28,0,0,0,0,30.5,7,10,7,10000
0.5,30,80,50,200,28,0,0,0,0,32.5,7,10,7,20000
`

func TestReadsTheWaysPeopleSaveATable(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(table, ",", "\t"))
	for name, text := range map[string]string{
		"plain":             table,
		"mark and CRLF":     "\ufeff" + strings.ReplaceAll(table, "\n", "\r\n"),
		"UTF-16":            utf16,
		"decimal commas":    strings.NewReplacer(",", ";", ".", ",").Replace(table),
		"title, empty rows": "Influent of 2026\n\n" + table + ",,,,\n",
		"spaces, no header": strings.ReplaceAll(strings.TrimPrefix(table, layoutHint), ",", "  "),
		"pasted":            "```csv\n" + table + "```\n",
		"thousands":         strings.Replace(table, "20000", `"20,000"`, 1),
		"unit row":          strings.Replace(table, "Q\n", "Q\nd,mg/L,,,,,,,,,,,,,m³/d\n", 1),
		"unsorted, twice":   strings.Replace(table, "\n", "\n"+strings.Split(table, "\n")[2]+"\n", 1),
		"other order":       "Q (m3/d),time,S_NH,si,ss,xi,xs,xbh,snd,xnd,salk,note\n10000,3,30.5,30,60,50,200,28,7,10,7,a\n20000,3.5,32.5,30,80,50,200,28,7,10,7,b",
	} {
		series, err := Read(strings.NewReader(text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		// The second day repeats the first, which closes on its first row.
		if in := series.At(1.75); in.Flow != 15000 || in.Mix[bsm1.SNH] != 31.5 || in.Temperature != 15 {
			t.Errorf("%s: %v", name, in)
		}
	}
}

func TestRefusesWithTheCause(t *testing.T) {
	for want, text := range map[string]string{
		"no influent table":     "",
		"row 1: t_d":            strings.Replace(table, layoutHint+"\n0,", "NaN,", 1),
		"row 3: Q has no value": strings.Replace(table, "20000", "", 1),
		"no column Q":           strings.Replace(table, ",Q", ",Z", 1),
		"must be in m3/d":       strings.Replace(table, ",Q", ",Q (m3/h)", 1),
		"row 3: Q: \"n/a\"":     strings.Replace(table, "20000", "n/a", 1),
		"row 3: Q is -1":        strings.Replace(table, "20000", "-1", 1),
		"row 3: 16 values":      strings.Replace(table, "20000", "20,000", 1),
		"can be read two ways":  strings.NewReplacer(",", ";", "0.5,", "1;", "30.5", "30", "32.5", "32", "20000", "20,000").Replace(table),
		"row 3: t_d":            strings.Replace(table, "\n0.5,", "\n#N/A,", 1),
		"rows 2 and 3 are both": strings.Replace(table, "\n0.5,", "\n0,", 1),
		"is its time in days":   strings.Replace(table, "\n0.5,", "\n86400,", 1),
		"\"Q (m3/h)\" must be":  strings.Replace(table, "Q\n", "Q\nd,,,,,,,,,,,,,,m3/h\n", 1),
		"at least 2 are needed": layoutHint,
		"workbook is damaged":   "PK\x03\x04",
	} {
		if _, err := Read(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
