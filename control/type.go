package control

import (
	"slices"
	"strings"
	"time"
)

// Type describes a kind of controller. The plant file, the API and the
// faceplate are all driven by this description.
type Type struct {
	Name    string // the plant file's `type`
	Title   string
	Help    string
	Params  []Param
	Inputs  []Input
	Outputs []Output // written in this order
	Actions []Action
	// Parts lists ports, as in Param.Needs, that have a tag for each reactor or
	// zone. The first that is bound tells the parts apart when the plant file
	// reorders them. Such a type's Law is a Rearranger.
	Parts []string
	// PartNames returns what people call each of the parts, such as "Zone 2".
	PartNames func(Setup) []string
	// States names the values 0, 1, 2, ... of the inputs and outputs with these
	// keys, for tags to which the plant file gives no names.
	States map[string][]string
	// Equipment is what the outputs move, as in "Off hands the waste pump to the PLC".
	Equipment string
	// Stop labels a button that goes to manual with the outputs at zero. Without one there is no such button.
	Stop string
	// NoManual is for sequences whose outputs are unsafe to set one by one.
	NoManual bool
	// Build checks what spans several parameters or ports. Single values and
	// required ports have been checked against the lists above.
	Build func(Setup) (Law, []Problem)
}

// AnyUnit marks a port that takes its tag's value as it is.
const AnyUnit = "*"

// Input is a signal that a controller reads.
type Input struct {
	Key      string
	Label    string
	Unit     string // empty for a flag or a count
	Required bool
	Many     bool   // takes a list of tags
	Signal   Signal // chooses the sensor checks
	Fallback string // what the controller does without it
}

// Signal is the kind of thing that an input measures.
type Signal string

// Inputs with no Signal (set-points, states, lab results) get no sensor checks.
const (
	MixedLiquor    Signal = "mlss"
	SludgeSolids   Signal = "sludge-tss"   // return or waste line
	EffluentSolids Signal = "effluent-tss" // clarified water
	BatchSolids    Signal = "batch-tss"    // in a tank that settles and mixes by turns
	PumpedFlow     Signal = "pumped-flow"  // steps and stops by design
	Inflow         Signal = "inflow"
	AirFlow        Signal = "air-flow"
	Oxygen         Signal = "oxygen"
	Ammonium       Signal = "ammonium"
	Nitrate        Signal = "nitrate"
	BatchAnalyte   Signal = "batch-analyte" // oxygen or nitrogen that follows a batch's phases
	Temperature    Signal = "temperature"
	Level          Signal = "level"
	Position       Signal = "position"   // a valve or a drive
	Controlled     Signal = "controlled" // whatever a general loop holds at its set-point
	Other          Signal = "other"      // a measurement of which only the status and the range are known
)

// Output is a value that a controller writes.
type Output struct {
	Key      string
	Label    string
	Unit     string
	Required bool
	Many     bool
	// Switch marks an on/off command. Switching off is written before all else,
	// and also when the controller lets go. Switching on is written last, and
	// only if all else was.
	Switch bool
	// Resolution is the smallest change worth a write.
	Resolution float64
	// Feedback is the key of the input that measures what the output commands.
	Feedback string
}

// Result is a computed value, published as the tag CONTROLLER.Key.
type Result struct {
	Key    string
	Label  string
	Unit   string
	States []string // names of the values 0, 1, 2, ... of a discrete result
	// Steers marks a set-point for another controller, which sees it as good
	// only while this one is in auto.
	Steers bool
	// Headline marks a result that is shown before a change that would move it is confirmed.
	Headline bool
}

// Action is a button on the faceplate, such as hold or advance.
type Action struct {
	Key   string
	Label string
	Help  string
}

// Setup is one controller's entry in the plant file, with operators' changes.
type Setup struct {
	Params  Values
	Inputs  map[string][]Binding
	Outputs map[string][]Binding
	Zone    *time.Location
	// Permit gives the effluent's lowest limit in force at a time, in mg/L, for
	// ammonium, nitrogen, tss, cod or bod. It is nil if the plant has no permit.
	Permit func(substance string, at time.Time) (limit float64, limited bool) `json:"-"`
}

// Uses reports whether a parameter has any effect with these ports bound.
func (s Setup) Uses(p Param) bool {
	return len(p.Needs) == 0 || slices.ContainsFunc(p.Needs, func(port string) bool {
		side, key, _ := strings.Cut(port, ".")
		return side == "inputs" && len(s.Inputs[key]) > 0 || side == "outputs" && len(s.Outputs[key]) > 0
	})
}

// Binding is a tag bound to a port. Min and Max are the tag's range in the
// port's unit, infinite where it has none; Unit is the tag's own unit.
type Binding struct {
	Tag      string
	Unit     string
	Min, Max float64
}

// Problem is a fault in a Setup. Key is a parameter's key, or a port's key
// after "inputs." or "outputs.".
type Problem struct {
	Key     string
	Message string
}
