// Package qualifier names the ways in which a lab reports what it could not measure exactly.
package qualifier

// Kind is a qualifier, as a lab writes it. The zero Kind is that of a plain number.
type Kind string

// The kinds. The last two may come without a limit.
const (
	None        Kind = ""
	Below       Kind = "<"
	Above       Kind = ">"
	NotDetected Kind = "ND"
	TooNumerous Kind = "TNTC"
)

// Low reports whether the true value lies below the method's limit.
func (k Kind) Low() bool { return k == Below || k == NotDetected }

// High reports whether the true value lies above the method's limit.
func (k Kind) High() bool { return k == Above || k == TooNumerous }

// IsWord reports whether the kind can stand without a number.
func (k Kind) IsWord() bool { return k == NotDetected || k == TooNumerous }

// Write puts the qualifier to a number, which may be empty: "<2", "ND", "ND (<2)".
func (k Kind) Write(number string) string {
	switch {
	case !k.IsWord() || number == "":
		return string(k) + number
	case k.Low():
		return string(k) + " (<" + number + ")"
	}
	return string(k) + " (>" + number + ")"
}
