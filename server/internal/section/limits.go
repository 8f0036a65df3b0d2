package section

import "fmt"

// Limits on a plant file.
const (
	MaxFileBytes   = 32 << 20
	MaxSecretBytes = 64 << 10
	spareValues    = 50_000 // that aliases may add, beyond one for each byte
	maxMergeDepth  = 4
	maxProblems    = 200
	maxNameLength  = 100
)

// visit counts a value, and refuses once aliases have multiplied past the limit.
func (d *Document) visit() bool {
	if d.visited == d.maxValues {
		d.report(Problem{Message: fmt.Sprintf("aliases expand the file to more than %d values", d.maxValues)})
	}
	d.visited++
	return d.visited <= d.maxValues
}
