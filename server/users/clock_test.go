package users

import (
	"testing"
	"time"
)

func TestATokenOutlastsAClockThatWasAhead(t *testing.T) {
	s := open(t, t.TempDir())
	token, err := s.CreateToken(t.Context(), "export", Viewer, 30*24*time.Hour)
	want(t, err, nil)
	s.Now = func() time.Time { return time.Now().AddDate(1, 0, 0) }
	wantValid(t, s, token, false)
	_, err = s.CreateToken(t.Context(), "other", Viewer, 0) // which clears out what has expired
	want(t, err, nil)
	s.Now = time.Now
	wantValid(t, s, token, true)
}
