package opcua

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/units"
)

const (
	notableOffset = time.Minute
	expiryNotice  = 60 * 24 * time.Hour
)

// Verify tests the existence, type, access and plausibility of every node that
// a plant file names on a source. It writes nothing.
func Verify(ctx context.Context, file *plantfile.File, source plantfile.Source, trust *Trust) Verdict {
	servers := serversOf(source)
	verdict := verifyServer(ctx, file, source, trust)
	for _, partner := range servers[1:] {
		theirs := verifyServer(ctx, file, partner.source, trust)
		if theirs.Problem != "" {
			verdict.Notes = append(verdict.Notes, fmt.Sprintf("the redundant server cannot take over: %s", theirs.Problem))
		}
		for i, tag := range theirs.Tags[:min(len(theirs.Tags), len(verdict.Tags))] {
			if len(tag.Faults) > 0 && len(verdict.Tags[i].Faults) == 0 {
				verdict.Tags[i].Faults = []string{"on the redundant server, " + tag.Faults[0]}
			}
		}
	}
	return verdict
}

func verifyServer(ctx context.Context, file *plantfile.File, source plantfile.Source, trust *Trust) Verdict {
	verdict := Verdict{Source: source.Name}
	session, err := Connect(ctx, source, trust)
	if err == nil {
		defer session.Close()
		verdict.Policy, verdict.Notes = session.login.endpoint.Policy, session.notes(ctx)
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
	if err := s.unfit(s.level, s.login.source.RedundantEndpoint != ""); err != nil {
		notes = append(notes, err.Error())
	}
	if c := s.certificate; c != nil && time.Until(c.NotAfter) < expiryNotice {
		notes = append(notes, fmt.Sprintf("the PLC's certificate is valid until %s; it stays approved after that, and a new one will need approving", c.NotAfter.Format(time.DateOnly)))
	}
	return notes
}

func (s *Session) verifyTags(ctx context.Context, file *plantfile.File, of plantfile.Source) ([]TagVerdict, error) {
	checks := source.Checks(file, of)
	var ids []*ua.NodeID
	var resolved []*source.Check
	for _, c := range checks {
		if node, err := s.resolve(addressOf(&c.Wiring)); err != nil {
			c.Faultf("%v", err)
		} else {
			ids, resolved = append(ids, node), append(resolved, c)
		}
	}
	nodes, err := s.inspect(ctx, ids)
	if err != nil {
		return nil, err
	}
	for i, node := range nodes {
		checkNode(resolved[i], node)
	}
	return source.Verdicts(checks), nil
}

func checkNode(c *source.Check, node Node) {
	c.Type = node.Type
	switch {
	case !node.exists:
		c.Faultf("the PLC has no node %s; `rotifer browse` lists those it has", c.Entry.Node)
		return
	case !node.Variable:
		c.Faultf(notAVariable)
		return
	}
	if status := code(node.value.Status); status == ua.StatusBadNotReadable || status == ua.StatusBadUserAccessDenied {
		c.Faultf("our login may not read the node; give it read access in the PLC")
	} else {
		c.Reading(readingOf(&c.Wiring, true, node.value))
	}
	checkUnit(c, node)
	if c.Entry.Writable {
		checkWriting(c, node)
	}
	if address := addressOf(&c.Wiring); address.URI == "" && address.Index != 0 {
		c.Warnf("a namespace's index may change with the PLC's program; prefer %q", node.Address)
	}
}

func checkUnit(c *source.Check, node Node) {
	tag := c.Entry
	if node.Unit == "" || tag.Unit == "" || units.Check(node.Unit) != nil {
		return
	}
	conversion, err := units.Between(node.Unit, tag.Unit)
	switch unscaled := tag.Scale == 1 && tag.Offset == 0; {
	case unscaled && (err != nil || math.Abs(conversion.Scale-1) > 1e-9 || conversion.Offset != 0):
		c.Faultf("the PLC gives the node's unit as %s, the plant file as %s; write `unit: %s`", node.Unit, tag.Unit, node.Unit)
	case err == nil && math.Abs(tag.Scale/conversion.Scale-1) > 1e-3:
		c.Warnf("the PLC gives the node's unit as %s, from which %s takes a scale of %g, not %g", node.Unit, tag.Unit, conversion.Scale, tag.Scale)
	}
}

func checkWriting(c *source.Check, node Node) {
	if !node.Writable {
		c.Faultf("our login may not write the node; give it write access in the PLC")
	}
	switch t, err := writableType(node.dataType, node.value); {
	case err == nil:
		c.Range(func(raw, low, high float64) (float64, error) { return nearest(t, raw, low, high) })
	case len(c.Faults) == 0:
		c.Faultf("%v", err)
	}
}
