package testenv

import (
	"bytes"
	"context"
	"net"
	"net/url"
	"sync"
	"testing"
)

// Relay stands between a client and a test's database, to break the link.
type Relay struct {
	// URL reaches the database through the relay.
	URL string

	mu     sync.Mutex
	thawed *sync.Cond
	frozen bool
	down   bool
	cuts   int // commits still to be cut
	conns  map[net.Conn]bool
}

// NewRelay relays to a URL from Postgres.Database until the test ends.
func NewRelay(t testing.TB, database string) *Relay {
	t.Helper()
	address, err := url.Parse(database)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	target := address.Host
	address.Host = listener.Addr().String()
	r := &Relay{URL: address.String(), conns: map[net.Conn]bool{}}
	r.thawed = sync.NewCond(&r.mu)
	var running sync.WaitGroup
	running.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() { r.serve(client, target) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		r.Drop()
		running.Wait()
	})
	return r
}

// Drop closes every connection, and each new one, until Restore.
func (r *Relay) Drop() {
	r.change(func() {
		r.down, r.frozen = true, false
		for conn := range r.conns {
			_ = conn.Close()
		}
	})
}

// Freeze holds all traffic, without closing anything, until Restore.
func (r *Relay) Freeze() { r.change(func() { r.frozen = true }) }

// Restore lets traffic pass again.
func (r *Relay) Restore() { r.change(func() { r.down, r.frozen = false, false }) }

// CutCommits cuts the connection of the next n commits that follow a COPY: by
// turns before the server gets the commit, and before the client gets the answer.
func (r *Relay) CutCommits(n int) { r.change(func() { r.cuts = n }) }

// CutsLeft returns how many of those are still to come.
func (r *Relay) CutsLeft() (n int) {
	r.change(func() { n = r.cuts })
	return n
}

func (r *Relay) change(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
	r.thawed.Broadcast()
}

func (r *Relay) serve(client net.Conn, target string) {
	defer client.Close()
	server, err := new(net.Dialer).DialContext(context.Background(), "tcp", target)
	if err != nil {
		return
	}
	defer server.Close()
	var down bool
	r.change(func() { down, r.conns[client] = r.down, true })
	defer r.change(func() { delete(r.conns, client) })
	if down {
		return
	}
	go func() {
		r.pass(server, client, func([]byte) bool { return true })
		_ = client.Close()
	}()
	copied := false
	r.pass(client, server, func(data []byte) bool {
		copied = copied || bytes.Contains(data, []byte("PGCOPY"))
		if !copied || !bytes.HasSuffix(data, []byte("commit\x00")) {
			return true
		}
		if copied = false; r.cuts == 0 {
			return true
		}
		r.cuts--
		_ = client.Close()
		return r.cuts%2 == 0
	})
}

// pass copies one direction. allow is called with the lock held.
func (r *Relay) pass(from, to net.Conn, allow func([]byte) bool) {
	buf := make([]byte, 64<<10)
	for {
		n, err := from.Read(buf)
		r.mu.Lock()
		for r.frozen {
			r.thawed.Wait()
		}
		allowed := err == nil && allow(buf[:n])
		r.mu.Unlock()
		if !allowed {
			return
		}
		if _, err := to.Write(buf[:n]); err != nil {
			return
		}
	}
}
