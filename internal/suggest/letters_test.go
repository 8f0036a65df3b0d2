package suggest

import "testing"

func TestNearnessIsInLettersNotBytes(t *testing.T) {
	for word, want := range map[string]string{"ｓｒｔ": "srt", "污泥龄": "", "šrt": "srt"} {
		if got, _ := Closest(word, []string{"pid", "sbr", "srt"}); got != want {
			t.Errorf("%s: got %q, want %q", word, got, want)
		}
	}
}
