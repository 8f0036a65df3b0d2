package opcua

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// browserIdle is how long a Browser keeps its session without a request.
const browserIdle = 20 * time.Second

// Browser serves people who look through a server. It has a session apart from
// the links', so that no request of theirs can upset control, and only one,
// because PLCs have few. It is safe for concurrent use.
type Browser struct {
	trust *Trust

	mu      sync.Mutex
	source  plantfile.Source
	session *Session
	idle    *time.Timer
}

// NewBrowser returns a browser that is not connected yet.
func NewBrowser(trust *Trust) *Browser { return &Browser{trust: trust} }

// Use runs look with a session as Visit opens it. A source that names no
// security gets the strongest offered.
func (b *Browser) Use(ctx context.Context, source plantfile.Source, look func(*Session) error) (err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.session != nil && b.source == source {
		b.idle.Reset(browserIdle)
		if err := look(b.session); !errors.As(err, new(lostError)) {
			return err
		}
	}
	b.disconnect()
	if b.source = source; source.Security == "" {
		server, err := Discover(ctx, source.Endpoint)
		if err != nil {
			return err
		}
		source = server.Anonymous(source.Endpoint)
	}
	if b.session, err = Visit(ctx, source, b.trust); err != nil {
		return err
	}
	b.idle = time.AfterFunc(browserIdle, b.Close)
	return look(b.session)
}

// Close ends the session. The next Use opens another.
func (b *Browser) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.disconnect()
}

func (b *Browser) disconnect() {
	if b.session != nil {
		b.idle.Stop()
		b.session.Close()
		b.session = nil
	}
}
