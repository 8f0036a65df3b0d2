// Package parts reorders the per-reactor or per-zone lists of a law's state.
package parts

// Rearranged returns a list whose part i is saved[from[i]], or the zero value
// where saved has no such part.
func Rearranged[T any](saved []T, from []int) []T {
	list := make([]T, len(from))
	for i, j := range from {
		if j >= 0 && j < len(saved) {
			list[i] = saved[j]
		}
	}
	return list
}
