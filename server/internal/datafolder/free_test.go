package datafolder

import (
	"errors"
	"testing"
)

func TestFree(t *testing.T) {
	if free, err := Free(t.TempDir()); free == 0 && !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("no free space measured: %v", err)
	}
}
