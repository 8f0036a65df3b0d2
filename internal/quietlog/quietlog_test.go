package quietlog

import (
	"log/slog"
	"strings"
	"testing"
	"time"
)

func TestAFloodIsCutAndCounted(t *testing.T) {
	var out strings.Builder
	h := New(slog.NewTextHandler(&out, nil))
	start := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	log := func(message string, after time.Duration) {
		if err := h.WithAttrs([]slog.Attr{slog.Int("n", 1)}).Handle(t.Context(), slog.NewRecord(start.Add(after), slog.LevelWarn, message, 0)); err != nil {
			t.Fatal(err)
		}
	}
	for range 100 {
		log("flood", 0)
	}
	log("other", 0)
	log("flood", Window)
	if text := out.String(); strings.Count(text, "flood") != 21 || !strings.Contains(text, "other") || !strings.HasSuffix(text, "suppressed=80\n") {
		t.Error(text)
	}
}
