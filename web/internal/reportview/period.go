package reportview

import (
	"time"

	"github.com/danielgtaylor/huma/v2"
)

// CheckDays refuses a period whose dates were unreadable, or are in the wrong order.
func CheckDays(first, last time.Time, unreadable error) error {
	switch {
	case unreadable != nil:
		return huma.Error422UnprocessableEntity("write each date like 2026-03-14")
	case last.Before(first):
		return huma.Error422UnprocessableEntity("the last day is before the first")
	}
	return nil
}
