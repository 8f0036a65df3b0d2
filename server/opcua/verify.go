package opcua

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

const (
	notableOffset = time.Minute
	expiryNotice  = 60 * 24 * time.Hour
)

// Verdict is how a source of a plant file compares with its PLC.
type Verdict struct {
	Source  string       `json:"source"`
	Problem string       `json:"problem,omitempty" doc:"Why no tag could be checked"`
	Policy  string       `json:"policy,omitempty"`
	Notes   []string     `json:"notes,omitempty"`
	Tags    []TagVerdict `json:"tags,omitempty"`
}

// TagVerdict is how a tag compares with its node.
type TagVerdict struct {
	Tag      string   `json:"tag"`
	Type     string   `json:"type"`
	Value    string   `json:"value" doc:"With the tag's unit; empty if there is none"`
	Faults   []string `json:"faults,omitempty" doc:"The tag will not work, or will mislead"`
	Warnings []string `json:"warnings,omitempty"`
}

// Verify tests the existence, type, access and plausibility of every node that
// a plant file names on a source. It writes nothing.
func Verify(ctx context.Context, file *plantfile.File, source plantfile.Source, trust *Trust) Verdict {
	verdict := Verdict{Source: source.Name}
	session, err := Connect(ctx, source, trust)
	if err == nil {
		defer session.Close()
		verdict.Policy, verdict.Notes = session.endpoint.Policy, session.notes(ctx)
		verdict.Tags, err = session.verifyTags(ctx, file, source)
	}
	if err != nil {
		verdict.Problem = err.Error()
	}
	return verdict
}

func (s *Session) notes(ctx context.Context) (notes []string) {
	if values, err := s.read(ctx, standardValues(id.Server_ServerStatus_CurrentTime)); err == nil {
		if theirs := values[0].Value.Time(); !theirs.IsZero() && time.Since(theirs).Abs() > notableOffset {
			notes = append(notes, fmt.Sprintf("the PLC's clock shows %s; its time stamps will be corrected, but set it for the sake of its own logs", theirs.Format("2006-01-02 15:04 MST")))
		}
	}
	if c := s.certificate; c != nil && time.Until(c.NotAfter) < expiryNotice {
		notes = append(notes, fmt.Sprintf("the PLC's certificate is valid until %s; it stays approved after that, and a new one will need approving", c.NotAfter.Format(time.DateOnly)))
	}
	return notes
}

func (s *Session) verifyTags(ctx context.Context, file *plantfile.File, source plantfile.Source) ([]TagVerdict, error) {
	var verdicts []TagVerdict
	var ids []*ua.NodeID
	var resolved []int // in verdicts
	for _, tag := range file.Tags {
		if tag.Kind != tags.Measured || tag.Source != source.Name {
			continue
		}
		verdict := TagVerdict{Tag: tag.Name}
		if node, err := s.parse(tag.Node); err != nil {
			verdict.faultf("%v", err)
		} else {
			ids, resolved = append(ids, node), append(resolved, len(verdicts))
		}
		verdicts = append(verdicts, verdict)
	}
	nodes, err := s.inspect(ctx, ids)
	if err != nil {
		return nil, err
	}
	for i, node := range nodes {
		verdict := &verdicts[resolved[i]]
		tag, _ := file.Tag(verdict.Tag)
		verdict.compare(tag, wiringOf(source, tag, 0), node)
	}
	return verdicts, nil
}

func (v *TagVerdict) faultf(format string, args ...any) {
	v.Faults = append(v.Faults, fmt.Sprintf(format, args...))
}

func (v *TagVerdict) warnf(format string, args ...any) {
	v.Warnings = append(v.Warnings, fmt.Sprintf(format, args...))
}

func (v *TagVerdict) compare(tag plantfile.Tag, w wiring, node Node) {
	v.Type = node.Type
	switch {
	case !node.exists:
		v.faultf("the PLC has no node %s; `rotifer browse` lists those it has", tag.Node)
		return
	case !node.Variable:
		v.faultf(notAVariable)
		return
	}
	v.compareValue(tag, w, node)
	v.compareUnit(tag, node)
	if tag.Writable {
		v.compareWriting(tag, w, node)
	}
	if w.address.URI == "" && w.address.Index != 0 {
		v.warnf("a namespace's index may change with the PLC's program; prefer %q", node.Address)
	}
}

func (v *TagVerdict) compareValue(tag plantfile.Tag, w wiring, node Node) {
	s, err := w.sample(node.value)
	switch status := code(node.value.Status); {
	case err != nil:
		v.faultf("%v", err)
	case status == ua.StatusBadNotReadable || status == ua.StatusBadUserAccessDenied:
		v.faultf("our login may not read the node; give it read access in the PLC")
	case s.Quality != historian.Good:
		v.warnf("%s", s.Reason)
	case math.IsNaN(s.Value) || math.IsInf(s.Value, 0):
		v.warnf("the node holds %g, which is not a number", s.Value)
	case tag.Range == nil || tag.Range.Contains(s.Value):
	case tag.Writable: // it may never have been written
		v.warnf("the value is outside the range, %g to %g", tag.Range.Min, tag.Range.Max)
	default:
		v.faultf("the value is outside the range, %g to %g; check `unit`, `scale` and `range`", tag.Range.Min, tag.Range.Max)
	}
	if s.Quality != historian.Bad {
		v.Value = printable(fmt.Sprintf("%.6g %s", s.Value, tag.Unit))
	}
}

func (v *TagVerdict) compareUnit(tag plantfile.Tag, node Node) {
	if node.Unit == "" || tag.Unit == "" || units.Check(node.Unit) != nil {
		return
	}
	conversion, err := units.Between(node.Unit, tag.Unit)
	switch unscaled := tag.Scale == 1 && tag.Offset == 0; {
	case unscaled && (err != nil || math.Abs(conversion.Scale-1) > 1e-9 || conversion.Offset != 0):
		v.faultf("the PLC gives the node's unit as %s, the plant file as %s; write `unit: %s`", node.Unit, tag.Unit, node.Unit)
	case err == nil && math.Abs(tag.Scale/conversion.Scale-1) > 1e-3:
		v.warnf("the PLC gives the node's unit as %s, from which %s takes a scale of %g, not %g", node.Unit, tag.Unit, conversion.Scale, tag.Scale)
	}
}

func (v *TagVerdict) compareWriting(tag plantfile.Tag, w wiring, node Node) {
	if !node.Writable {
		v.faultf("our login may not write the node; give it write access in the PLC")
	}
	t, err := writableType(node.dataType, node.value)
	if err != nil {
		if len(v.Faults) == 0 {
			v.faultf("%v", err)
		}
		return
	}
	if tag.Range == nil {
		if tag.Unit != "" {
			v.warnf("without a `range`, any finite value may be written")
		}
		return
	}
	for _, end := range []float64{tag.Range.Min, tag.Range.Max} {
		if _, err := w.encode(t, end, tag.Range); err != nil {
			v.faultf("the end of the range cannot be written: %v", err)
			return
		}
	}
}
