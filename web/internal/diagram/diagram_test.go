package diagram

import (
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

func TestDerivesALayoutFromBindings(t *testing.T) {
	bind := func(tag string) []control.Binding { return []control.Binding{{Tag: tag}} }
	layout := LayoutOf(&plantfile.File{Controllers: []plantfile.Controller{{Name: "sludge", Type: srt.Type(), Setup: control.Setup{
		Inputs:  map[string][]control.Binding{"mlss": bind("a"), "waste_tss": bind("b"), "waste_flow": bind("c")},
		Outputs: map[string][]control.Binding{"waste_flow_setpoint": bind("d")},
	}}}})
	want := []plantfile.Unit{
		{
			Name: "waste", Title: "Waste sludge", Kind: plantfile.Pump, Duty: "waste", Running: "c", Controllers: []string{"sludge"},
			Values: []plantfile.Reading{{Tag: "b", Label: "TSS"}, {Tag: "c", Label: "Flow"}},
		},
		{Name: "line", Title: "Aeration basin", Kind: plantfile.Line, Zones: []plantfile.Zone{
			{Title: "Aerated", Kind: "aerated", Values: []plantfile.Reading{{Tag: "a", Label: "MLSS"}}},
		}},
		{Name: "settler", Title: "Settler", Kind: plantfile.Settler},
	}
	if diff := cmp.Diff(want, layout.Units); diff != "" {
		t.Error(diff)
	}
}

// Whatever the equipment, each value is drawn once, inside the picture, and clear of the others.
func TestEveryLayoutHasRoomForItsValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tags := 0
		values := func(most int) []plantfile.Reading {
			readings := make([]plantfile.Reading, rapid.IntRange(0, most).Draw(t, "values"))
			for i := range readings {
				tags++
				readings[i].Tag = fmt.Sprintf("t%d", tags)
			}
			return readings
		}
		var units []plantfile.Unit
		add := func(least, most, rows int, u plantfile.Unit) {
			for range rapid.IntRange(least, most).Draw(t, string(u.Kind)) {
				u.Name, u.Values = fmt.Sprintf("u%d", len(units)), values(rows)
				units = append(units, u)
			}
		}
		lines := rapid.IntRange(0, 3).Draw(t, "lines")
		for i := range lines {
			line := plantfile.Unit{Name: fmt.Sprintf("line%d", i), Kind: plantfile.Line}
			for _, kind := range rapid.SliceOfN(rapid.SampledFrom([]string{"anaerobic", "anoxic", "aerated"}), 1, 8).Draw(t, "zones") {
				line.Zones = append(line.Zones, plantfile.Zone{Kind: kind, Values: values(maxRows)})
			}
			units = append(units, line)
			add(0, 2, machineRows, plantfile.Unit{Kind: plantfile.Pump, Duty: "recycle", Serves: line.Name})
		}
		add(0, 4, maxRows, plantfile.Unit{Kind: plantfile.Settler})
		add(max(1-lines, 0), 6, maxRows, plantfile.Unit{Kind: plantfile.SBR})
		add(0, 5, machineRows, plantfile.Unit{Kind: plantfile.Blower})
		add(0, 1, terminalRows, plantfile.Unit{Kind: plantfile.Influent})
		add(0, 1, terminalRows, plantfile.Unit{Kind: plantfile.Effluent})
		for _, duty := range []string{"influent", "return", "waste"} {
			add(0, 3, machineRows, plantfile.Unit{Kind: plantfile.Pump, Duty: duty})
		}

		markup, _ := Plant(units, nil)
		frame, boxes := valueBoxes(t, markup)
		if len(boxes) != tags {
			t.Fatalf("%d values are drawn, of %d", len(boxes), tags)
		}
		for i, box := range boxes {
			if !box.In(frame) {
				t.Fatalf("%v is outside %v", box, frame)
			}
			for _, other := range boxes[:i] {
				if box.Overlaps(other) {
					t.Fatalf("%v overlaps %v", box, other)
				}
			}
		}
	})
}

func valueBoxes(t *rapid.T, markup string) (frame image.Rectangle, boxes []image.Rectangle) {
	if strings.Contains(markup, "%!") {
		t.Fatalf("a format is wrong: %s", markup)
	}
	for decoder := xml.NewDecoder(strings.NewReader(markup)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return frame, boxes
		} else if err != nil {
			t.Fatal(err)
		}
		start, _ := token.(xml.StartElement)
		a := map[string]string{}
		for _, attribute := range start.Attr {
			a[attribute.Name.Local] = attribute.Value
		}
		if start.Name.Local == "svg" {
			_, _ = fmt.Sscanf(a["viewBox"], "0 0 %d %d", &frame.Max.X, &frame.Max.Y)
		}
		if a["class"] == "value" {
			x, _ := strconv.Atoi(a["x"])
			y, _ := strconv.Atoi(a["y"])
			boxes = append(boxes, image.Rect(x-110, y-13, x, y+3)) // with its label
		}
	}
}
