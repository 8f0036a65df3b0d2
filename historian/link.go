package historian

import (
	"context"
	"errors"
	"sync"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

type link struct {
	mu    sync.Mutex
	rival string
}

func (h *Historian) openLink(_ context.Context, o Options, _ embedded.State) error {
	if o.Database != "" {
		return errors.New("this build keeps history only in the data folder")
	}
	return nil
}
func (*link) start(context.Context)                                        {}
func (*link) close()                                                       {}
func (*link) flushed(int64)                                                {}
func (*link) needsAfter() int64                                            { return 0 }
func (*link) report(*Status)                                               {}
func (*link) catchUp(context.Context) error                                { return ErrUnavailable }
func (*link) read(context.Context, int64, func(series.Reader) error) error { return ErrUnavailable }
func (*link) update(context.Context, func(series.Writer) error) error      { return ErrUnavailable }
func (*link) importing(context.Context, func(_, _ series.Writer) error) error {
	return ErrUnavailable
}
