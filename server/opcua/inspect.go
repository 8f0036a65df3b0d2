package opcua

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/historian"
)

// maxText bounds, in characters, each text that is taken from a server.
const maxText = 200

// Node describes a node to a person.
type Node struct {
	Address     string   `json:"address" doc:"As a plant file takes it"`
	Name        string   `json:"name"`
	Description string   `json:"description,omitempty"`
	Folders     []string `json:"folders,omitempty" doc:"The names above it, in a listing of a whole tree"`
	Branch      bool     `json:"branch" doc:"There may be nodes below it"`
	Variable    bool     `json:"variable"`

	Type     string      `json:"type,omitempty" doc:"Such as Float, or Int16[8] for an array"`
	Numeric  bool        `json:"numeric" doc:"A single number or Boolean, as a tag needs"`
	Writable bool        `json:"writable" doc:"By this login"`
	Value    string      `json:"value,omitempty"`
	Status   string      `json:"status,omitempty" doc:"The OPC UA status, unless it is good"`
	Unit     string      `json:"unit,omitempty"`
	Range    *[2]float64 `json:"range,omitempty"`

	exists          bool
	value, dataType *ua.DataValue
}

var inspected = []ua.AttributeID{
	ua.AttributeIDNodeClass, ua.AttributeIDDisplayName, ua.AttributeIDDescription,
	ua.AttributeIDDataType, ua.AttributeIDUserAccessLevel,
}

func (s *Session) inspect(ctx context.Context, ids []*ua.NodeID) ([]Node, error) {
	var reads []*ua.ReadValueID
	for _, node := range ids {
		for _, which := range inspected {
			reads = append(reads, attribute(node, which))
		}
	}
	attributes, err := s.read(ctx, reads)
	if err != nil {
		return nil, lost(err)
	}
	values, err := s.readValues(ctx, ids)
	if err != nil {
		return nil, lost(err)
	}
	nodes := make([]Node, len(ids))
	var variables []*Node
	var variableIDs []*ua.NodeID
	for i, node := range ids {
		nodes[i] = describeNode(s.address(node).String(), attributes[i*len(inspected):], values[node])
		if nodes[i].Variable {
			variables, variableIDs = append(variables, &nodes[i]), append(variableIDs, node)
		}
	}
	return nodes, s.addProperties(ctx, variables, variableIDs)
}

// readValues waits for the nodes of a device that is off, so that each shows its own status.
func (s *Session) readValues(ctx context.Context, ids []*ua.NodeID) (map[*ua.NodeID]*ua.DataValue, error) {
	values := make(map[*ua.NodeID]*ua.DataValue, len(ids))
	return values, spread(&s.inspections, ids, s.readBatch, time.Second, func(group []*ua.NodeID) (time.Duration, error) {
		began := time.Now()
		err := s.readGroup(ctx, group, values)
		return time.Since(began), err
	})
}

func (s *Session) readGroup(ctx context.Context, group []*ua.NodeID, into map[*ua.NodeID]*ua.DataValue) error {
	reads := make([]*ua.ReadValueID, len(group))
	for i, node := range group {
		reads[i] = attribute(node, ua.AttributeIDValue)
	}
	values, err := s.readWithin(ctx, s.patience*time.Duration(min(1+len(group)/4, 10)), reads) // a second and a half for each
	for i, value := range values {
		into[group[i]] = value
	}
	if !blamesNodes(err) {
		return err
	}
	if _, err := s.read(ctx, standardValues(id.Server_ServerStatus_State)); err != nil {
		return err // it is the server that does not answer
	}
	if len(group) == 1 {
		into[group[0]] = unanswered(err)
		return nil
	}
	for one := range slices.Chunk(group, 1) {
		if err := s.readGroup(ctx, one, into); err != nil {
			return err
		}
	}
	return nil
}

// describeNode takes the attributes in the order of inspected.
func describeNode(address string, attributes []*ua.DataValue, value *ua.DataValue) Node {
	class, name, description, dataType, access := attributes[0], attributes[1], attributes[2], attributes[3], attributes[4]
	n := Node{
		Address: address, Name: cmp.Or(textOf(name.Value), address), Description: textOf(description.Value),
		exists: !gone(class.Status), value: value, dataType: dataType,
	}
	if n.Variable = class.Value.Int() == int64(ua.NodeClassVariable); !n.Variable {
		n.Branch = true
		return n
	}
	n.Writable = access.Value.Uint()&uint64(ua.AccessLevelTypeCurrentWrite) != 0
	t, err := writableType(dataType, value)
	n.Numeric, n.Type = err == nil, typeName(cmp.Or(t, value.Value.Type()))
	if value.Value.Has(ua.VariantArrayValues) {
		n.Type += fmt.Sprintf("[%d]", max(value.Value.ArrayLength(), 0))
	}
	if qualityOf(value.Status) != historian.Good {
		n.Status = statusName(value.Status)
	}
	if !failed(value.Status) {
		n.Value = textOf(value.Value)
	}
	return n
}

func (s *Session) addProperties(ctx context.Context, variables []*Node, ids []*ua.NodeID) error {
	results, err := s.references(ctx, ids)
	if err != nil {
		return err
	}
	var owners []*Node
	var reads []*ua.ReadValueID
	for i, result := range results {
		// Only a node with many children needs a continuation point.
		variables[i].Branch = code(result.StatusCode) == ua.StatusBadNoContinuationPoints
		for _, r := range result.References {
			if !isProperty(r) {
				variables[i].Branch = true
			} else if property := s.target(r); property != nil && (r.BrowseName.Name == "EngineeringUnits" || r.BrowseName.Name == "EURange") {
				owners, reads = append(owners, variables[i]), append(reads, attribute(property, ua.AttributeIDValue))
			}
		}
	}
	values, err := s.read(ctx, reads)
	if err != nil {
		return lost(err)
	}
	for i, value := range values {
		object, ok := value.Value.Value().(*ua.ExtensionObject)
		if !ok {
			continue
		}
		switch property := object.Value.(type) {
		case *ua.EUInformation:
			owners[i].Unit = printable(property.DisplayName.Text)
		case *ua.Range:
			if property.Low < property.High && !math.IsInf(property.High-property.Low, 0) {
				owners[i].Range = &[2]float64{property.Low, property.High}
			}
		}
	}
	return nil
}

func textOf(variant *ua.Variant) string {
	switch value := variant.Value().(type) {
	case nil, *ua.ExtensionObject, []*ua.ExtensionObject:
		return ""
	case *ua.LocalizedText:
		return printable(value.Text)
	case time.Time:
		return value.Format(time.RFC3339)
	default:
		if array := reflect.ValueOf(value); array.Kind() == reflect.Slice {
			value = array.Slice(0, min(array.Len(), maxText)).Interface()
		}
		return printable(fmt.Sprint(value))
	}
}

// printable keeps a server's text to one short line that cannot steer a terminal.
func printable(text string) string {
	characters := []rune(strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, text)))
	if len(characters) > maxText {
		return string(characters[:maxText]) + "…"
	}
	return string(characters)
}
