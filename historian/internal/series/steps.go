package series

// Span is a range of time that includes From and excludes To.
type Span struct {
	From int64 `json:"from"`
	To   int64 `json:"to"`
}

// ClockSteps is what a restart must know of the steps that the clock has taken.
// Its lists are replaced, never changed.
type ClockSteps struct {
	// Skipped lists the times that recent steps forward, and stops, left unrecorded.
	Skipped []Span `json:"skipped,omitempty"`
	// Ahead lists, earliest first, the future times that were recorded in by a
	// clock that has since been corrected.
	Ahead []Span `json:"ahead,omitempty"`
	// Unmarked says that some samples of those times are yet to be marked bad.
	Unmarked bool `json:"unmarked,omitempty"`
	// SetBackFrom is how far history had come when the clock was set far back
	// into it. It is zero once the clock has passed that time.
	SetBackFrom int64 `json:"set_back_from,omitempty"`
}
