package section

import (
	"fmt"
	"strings"
)

// Problem is one fault in a plant file.
type Problem struct {
	Line    int    `json:"line"`    // from 1; 0 if it concerns the whole file
	Key     string `json:"key"`     // such as controllers.sludge.setpoint
	Message string `json:"message"` // with a suggestion where there is one
}

// Problems is the error for a faulty plant file: all its faults, by line.
type Problems struct {
	File string
	List []Problem
	More bool // the list was cut at its limit
}

func (p *Problems) Error() string {
	var b strings.Builder
	if len(p.List) > 1 {
		fmt.Fprintf(&b, "%s has %d problems:\n", p.File, len(p.List))
	}
	for _, problem := range p.List {
		b.WriteString(p.File)
		if problem.Line > 0 {
			fmt.Fprintf(&b, ":%d", problem.Line)
		}
		if problem.Key != "" {
			b.WriteString(": " + problem.Key)
		}
		b.WriteString(": " + problem.Message + "\n")
	}
	if p.More {
		b.WriteString("and more")
	}
	return strings.TrimSuffix(b.String(), "\n")
}
