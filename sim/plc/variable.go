package plc

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/gopcua/opcua/ua"
)

// Type is a variable's OPC UA data type. The zero Type is Float, a PLC's REAL.
type Type uint8

// The data types.
const (
	Float Type = iota
	Double
	Boolean
	Byte
	Int16
	UInt16
	Int32
	UInt32
)

var typeIDs = [...]ua.TypeID{
	Float: ua.TypeIDFloat, Double: ua.TypeIDDouble, Boolean: ua.TypeIDBoolean, Byte: ua.TypeIDByte,
	Int16: ua.TypeIDInt16, UInt16: ua.TypeIDUint16, Int32: ua.TypeIDInt32, UInt32: ua.TypeIDUint32,
}

// Status is an OPC UA status code.
type Status uint32

// Statuses that an instrument may report.
const (
	Good          Status = 0
	Uncertain     Status = 0x40930000 // UncertainSensorNotAccurate
	SensorFailure Status = 0x808C0000 // BadSensorFailure
)

// Node defines a variable.
type Node struct {
	// Name is the node's string identifier. Its dots make folders for browsing.
	Name        string
	Type        Type
	Writable    bool
	Value       float64 // at the start
	Unit        string  // served as the EngineeringUnits property
	Description string
}

type variable struct {
	Node
	status  Status
	changed time.Time
	writes  int
	items   []*item
}

// child is an entry of a folder.
type child struct {
	name     string // in full
	isFolder bool
}

// Add defines variables. It panics if a name is taken.
func (p *PLC) Add(nodes ...Node) {
	now := p.options.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, node := range nodes {
		if p.variables[node.Name] != nil {
			panic(fmt.Sprintf("plc: variable %q is defined twice", node.Name))
		}
		node.Value = node.Type.hold(node.Value)
		p.variables[node.Name] = &variable{Node: node, changed: now}
		p.file(child{name: node.Name})
	}
}

// file lists an entry in its folder, which it creates if need be.
func (p *PLC) file(entry child) {
	folder, _ := split(entry.name)
	if _, exists := p.folders[folder]; !exists && folder != "" {
		p.file(child{name: folder, isFolder: true})
	}
	p.folders[folder] = append(p.folders[folder], entry)
}

func split(name string) (folder, last string) {
	dot := strings.LastIndexByte(name, '.')
	return name[:max(dot, 0)], name[dot+1:]
}

// Remove deletes a variable. Its subscribers are told that the node is unknown.
func (p *PLC) Remove(name string) {
	p.SetStatus(name, Status(ua.StatusBadNodeIDUnknown))
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.variables, name)
	folder, _ := split(name)
	p.folders[folder] = slices.DeleteFunc(p.folders[folder], func(c child) bool { return c == child{name: name} })
}

// Set changes a variable's value, rounded to its type. The status stays.
func (p *PLC) Set(name string, value float64) {
	now := p.options.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	v := p.named(name)
	v.update(value, v.status, now)
}

// SetStatus changes the status that goes with a variable's value.
func (p *PLC) SetStatus(name string, status Status) {
	now := p.options.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	v := p.named(name)
	v.update(v.Value, status, now)
}

// Value returns what a variable holds, whoever put it there. True is 1.
func (p *PLC) Value(name string) float64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.named(name).Value
}

// Writes returns how many times clients have written a variable.
func (p *PLC) Writes(name string) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.named(name).writes
}

func (p *PLC) named(name string) *variable {
	v := p.variables[name]
	if v == nil {
		panic(fmt.Sprintf("plc: no variable %q", name))
	}
	return v
}

func (v *variable) update(value float64, status Status, now time.Time) {
	value = v.Type.hold(value)
	if math.Float64bits(value) == math.Float64bits(v.Value) && status == v.status {
		return
	}
	v.Value, v.status, v.changed = value, status, now
	for _, it := range v.items {
		it.push(v.dataValue())
	}
}

func (v *variable) dataValue() *ua.DataValue {
	value := &ua.DataValue{Value: ua.MustVariant(v.Type.native(v.Value)), Status: ua.StatusCode(v.status), SourceTimestamp: v.changed}
	value.UpdateMask()
	return value
}

// hold returns the nearest value that the type can hold.
func (t Type) hold(value float64) float64 {
	whole := func(low, high float64) float64 {
		if math.IsNaN(value) {
			return 0
		}
		return min(max(math.Round(value), low), high)
	}
	switch t {
	case Float:
		return float64(float32(value))
	case Boolean:
		if value != 0 {
			return 1
		}
		return 0
	case Byte:
		return whole(0, math.MaxUint8)
	case Int16:
		return whole(math.MinInt16, math.MaxInt16)
	case UInt16:
		return whole(0, math.MaxUint16)
	case Int32:
		return whole(math.MinInt32, math.MaxInt32)
	case UInt32:
		return whole(0, math.MaxUint32)
	default:
		return value
	}
}

func (t Type) native(value float64) any {
	switch t {
	case Float:
		return float32(value)
	case Boolean:
		return value != 0
	case Byte:
		return uint8(value)
	case Int16:
		return int16(value)
	case UInt16:
		return uint16(value)
	case Int32:
		return int32(value)
	case UInt32:
		return uint32(value)
	default:
		return value
	}
}

// accept converts a written value, which must be a scalar of exactly this type.
func (t Type) accept(written *ua.Variant) (value float64, ok bool) {
	if written == nil || written.Type() != typeIDs[t] || written.Has(ua.VariantArrayValues) {
		return 0, false
	}
	switch t {
	case Float, Double:
		return written.Float(), true
	case Boolean:
		if written.Bool() {
			return 1, true
		}
		return 0, true
	case Int16, Int32:
		return float64(written.Int()), true
	default:
		return float64(written.Uint()), true
	}
}
