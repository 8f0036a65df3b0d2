// Package suggest finds what a mistyped name was meant to be.
package suggest

import (
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/width"
)

// longestWord bounds the work of comparing, which grows with both lengths.
const longestWord = 200

// Closest returns the candidate that word most likely stands for, if any is near.
func Closest(word string, candidates []string) (string, bool) {
	if word == "" || len(word) > longestWord {
		return "", false
	}
	word = strings.ToLower(width.Fold.String(word)) // an Asian keyboard may type full-width letters
	letters := utf8.RuneCountInString(word)
	allowed := max(2, letters/3)
	if letters <= 3 {
		allowed = 1
	}
	best, bestDistance := "", allowed+1
	for _, candidate := range candidates {
		lower := strings.ToLower(candidate)
		distance := levenshtein.ComputeDistance(word, lower)
		if distance > allowed && min(letters, len(lower)) >= 4 &&
			(strings.Contains(lower, word) || strings.Contains(word, lower)) {
			distance = allowed
		}
		if distance < bestDistance {
			best, bestDistance = candidate, distance
		}
	}
	return best, best != ""
}

// Hint returns `did you mean "x"?`, or else a short list of the candidates, or "".
func Hint(word string, candidates []string) string {
	if best, ok := Closest(word, candidates); ok {
		return `did you mean "` + best + `"?`
	}
	if len(candidates) == 0 || len(candidates) > 24 {
		return ""
	}
	return "use one of: " + strings.Join(candidates, ", ")
}
