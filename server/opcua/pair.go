package opcua

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// A server's ServiceLevel, as OPC 10000-4, 6.6.2.4.2 divides it.
const (
	levelMaintenance = 0
	levelNoData      = 1
	levelHealthy     = 200 // and above; between it and levelNoData a server is degraded
)

// levelOf counts a server that states no level as healthy.
func levelOf(value *ua.DataValue) int {
	if level, ok := value.Value.Value().(uint8); ok && !failed(value.Status) {
		return int(level)
	}
	return levelHealthy
}

// unfit says why a server's values must not be used. Some single servers never
// set their level, so zero counts only in a pair, or if it was more before.
func (s *Session) unfit(level int, paired bool) error {
	switch {
	case level == levelNoData:
		return errors.New("the server says that it has no data (ServiceLevel 1); check its own link to the PLC")
	case level == levelMaintenance && (paired || s.level != levelMaintenance):
		return errors.New("the server says that it is under maintenance (ServiceLevel 0)")
	}
	return nil
}

// server is one of a source's one or two servers.
type server struct {
	source plantfile.Source // with this server's endpoint
	last   *Session
}

func serversOf(s plantfile.Source) []*server {
	if s.RedundantEndpoint == "" {
		return []*server{{source: s}}
	}
	partner := s
	partner.Endpoint, partner.ServerCertificate = s.RedundantEndpoint, ""
	return []*server{{source: s}, {source: partner}}
}

func (d *device) paired() bool { return len(d.servers) > 1 }

// open returns a session with a server that is fit for use.
func (d *device) open(ctx context.Context, s *server) (*Session, error) {
	attempt := dialer{source: s.source, trust: d.trust, needApproval: true}
	if s.last != nil && s.last.token != nil {
		attempt.abandoned = s.last
	}
	session, err := attempt.connect(ctx)
	if err != nil {
		return nil, err
	}
	s.last = session
	if err := session.unfit(session.level, d.paired()); err != nil {
		session.Close()
		return nil, err
	}
	return session, nil
}

// openBest takes the first healthy server, or else the least degraded. It begins
// with the one that was not in use, since the other has just failed.
func (d *device) openBest(ctx context.Context) (best *Session, err error) {
	problems := make([]error, len(d.servers))
	first := d.next
	for turn := range d.servers {
		i := (first + turn) % len(d.servers)
		var session *Session
		if session, problems[i] = d.open(ctx, d.servers[i]); session == nil {
			continue
		}
		if best == nil || session.level > best.level {
			best, session, d.next = session, best, (i+1)%len(d.servers)
		}
		if session != nil {
			session.Close()
		}
		if best.level >= levelHealthy {
			break
		}
	}
	switch {
	case best != nil:
		return best, nil
	case d.paired():
		return nil, fmt.Errorf("neither server can be used. %s: %w. %s: %w", d.source.Endpoint, problems[0], d.source.RedundantEndpoint, problems[1])
	default:
		return nil, problems[0]
	}
}

// watchPartner tries the pair's other server, so that its failure is known before
// it is needed. It ends the connection if that one is healthy and this one is not.
func (c *connection) watchPartner() error {
	partner := c.servers[c.next]
	for wait := c.pace.probe; ; wait = c.pace.partner {
		select {
		case <-c.ctx.Done():
			return nil
		case <-time.After(wait):
		}
		problem := ""
		session, err := c.open(c.ctx, partner)
		if err != nil {
			problem = fmt.Sprintf("%s: %v", partner.source.Endpoint, err)
		} else if session.Close(); session.level >= levelHealthy && c.degraded.Load() {
			return errors.New("the server is degraded, and its partner is healthy")
		}
		c.feed.Report(func(s *source.Status) { s.PartnerProblem = problem })
		if errors.Is(err, source.ErrLogin) {
			select { // PLCs lock out a user who keeps failing
			case <-c.ctx.Done():
			case <-time.After(sessionTimeout):
			}
		}
	}
}
