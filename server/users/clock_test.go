package users

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
)

func TestATokenOutlastsAClockThatWasAhead(t *testing.T) {
	s := open(t, t.TempDir())
	token, err := s.CreateToken(t.Context(), "export", Viewer, 30*24*time.Hour)
	want(t, err, nil)
	s.Clock = clock.NewScaled(time.Now().AddDate(1, 0, 0), 1)
	wantValid(t, s, token, false)
	_, err = s.CreateToken(t.Context(), "other", Viewer, 0) // which clears out what has expired
	want(t, err, nil)
	s.Clock = clock.Wall{}
	wantValid(t, s, token, true)
}
