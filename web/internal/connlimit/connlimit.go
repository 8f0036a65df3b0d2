// Package connlimit limits the HTTP connections from each address.
package connlimit

import (
	"net"
	"net/http"
	"sync"
)

// Limiter follows the server's connections.
type Limiter struct {
	most int

	mu        sync.Mutex
	states    map[net.Conn]http.ConnState
	byAddress map[string]int
}

// New allows each address that many.
func New(most int) *Limiter {
	return &Limiter{most: most, states: map[net.Conn]http.ConnState{}, byAddress: map[string]int{}}
}

// Follow is an http.Server's ConnState.
func (c *Limiter) Follow(conn net.Conn, state http.ConnState) {
	address, _, _ := net.SplitHostPort(conn.RemoteAddr().String())
	c.mu.Lock()
	defer c.mu.Unlock()
	c.states[conn] = state
	switch state {
	case http.StateNew:
		if c.byAddress[address]++; c.byAddress[address] > c.most {
			_ = conn.Close()
		}
	case http.StateClosed, http.StateHijacked:
		delete(c.states, conn)
		if c.byAddress[address]--; c.byAddress[address] == 0 {
			delete(c.byAddress, address)
		}
	case http.StateActive, http.StateIdle:
	}
}

// CloseUnused drops the connections that browsers open in advance, for which
// http.Server.Shutdown would wait five seconds.
func (c *Limiter) CloseUnused() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for conn, state := range c.states {
		if state == http.StateNew {
			_ = conn.Close()
		}
	}
}
