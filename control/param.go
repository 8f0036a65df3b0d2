package control

// Kind is the shape of a parameter's value.
type Kind string

// Each kind names the Go type that Values holds for it.
const (
	Number    Kind = "number"      // float64, in the parameter's unit
	Numbers   Kind = "numbers"     // []float64; a single number is a list of one
	Choice    Kind = "choice"      // string
	Flag      Kind = "flag"        // bool
	TimeOfDay Kind = "time-of-day" // string, "HH:MM"
	MonthDay  Kind = "month-day"   // string, "MM-DD"
	PastTime  Kind = "past-time"   // string, RFC 3339 in UTC
	Table     Kind = "table"       // []Values, one for each row
)

// Access says who may change a parameter while the plant runs.
type Access string

// The zero Access is for tuning and limits, which supervisors change.
const (
	Tuning    Access = ""
	Operating Access = "operating" // set-points: operators too
	Fixed     Access = "fixed"     // only the plant file
)

// Param describes one parameter.
type Param struct {
	Key   string // a dot nests it in the plant file: "mlss_mass.min"
	Label string
	Help  string
	Kind  Kind
	Unit  string // empty for a bare number
	// UnitOf names the port, as in Needs, in whose tag's unit a bare number is,
	// or else the parameter that holds its unit.
	UnitOf   string
	Min, Max float64 // inclusive, for Number and Numbers; both zero means any finite number
	Choices  []string
	Columns  []Param // for Table
	Default  any     // of the kind's Go type; nil leaves the value unset
	Required bool
	Access   Access
	// Condition marks how the plant stands now, such as a tank out of service.
	// Going back to earlier parameters leaves it as it is.
	Condition bool
	// With names what this parameter cannot be set without. If that is another parameter,
	// it is offered only to those who may set both; if an input, as in Needs, only where that is bound.
	With string
	// PerPart marks Numbers that hold one value for all of Type.Parts, or one for each.
	PerPart bool
	// Needs lists ports, as "inputs.KEY" or "outputs.KEY". With none of them
	// bound the parameter does nothing, and faceplates leave it out.
	Needs []string
}

// Values holds parameters by key. A getter returns zero for an unset one.
type Values map[string]any

// Has reports whether the parameter is set.
func (v Values) Has(key string) bool { return v[key] != nil }

// Number returns a Number parameter.
func (v Values) Number(key string) float64 { return get[float64](v, key) }

// Numbers returns a Numbers parameter.
func (v Values) Numbers(key string) []float64 { return get[[]float64](v, key) }

// Text returns a Choice, TimeOfDay, MonthDay or PastTime parameter.
func (v Values) Text(key string) string { return get[string](v, key) }

// Flag returns a Flag parameter.
func (v Values) Flag(key string) bool { return get[bool](v, key) }

// Rows returns a Table parameter.
func (v Values) Rows(key string) []Values { return get[[]Values](v, key) }

// WithDefaults returns a copy in which unset parameters have their defaults.
func (v Values) WithDefaults(params []Param) Values {
	filled := make(Values, len(params))
	for _, p := range params {
		switch {
		case v.Has(p.Key):
			filled[p.Key] = v[p.Key]
		case p.Default != nil:
			filled[p.Key] = p.Default
		}
	}
	return filled
}

func get[T any](v Values, key string) T {
	value, _ := v[key].(T)
	return value
}
