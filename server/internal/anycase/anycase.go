// Package anycase finds words in SQLite whatever their case. Its own LIKE and
// lower know the cases of ASCII letters only.
package anycase

import (
	"strings"
	"unicode"
)

// Glob is a GLOB pattern for texts that contain word.
func Glob(word string) string {
	pattern := []rune{'*'}
	for _, r := range word {
		if unicode.SimpleFold(r) == r && !strings.ContainsRune("*?[", r) {
			pattern = append(pattern, r)
			continue
		}
		// Some letters have three forms, such as Σ, σ and ς.
		pattern = append(pattern, '[', r)
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			pattern = append(pattern, other)
		}
		pattern = append(pattern, ']')
	}
	return string(append(pattern, '*'))
}
