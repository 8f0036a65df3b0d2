package web

import (
	"net"
	"net/http"
	"sync"
)

// maxConnectionsEach is per address, so that one computer cannot use up the
// files and memory that control needs, nor keep the others out. It leaves room
// for a proxy. Open sockets are counted by their hub instead.
const maxConnectionsEach = 1000

// crowd follows the server's connections.
type crowd struct {
	most int

	mu        sync.Mutex
	states    map[net.Conn]http.ConnState
	byAddress map[string]int
}

func newCrowd(most int) *crowd {
	return &crowd{most: most, states: map[net.Conn]http.ConnState{}, byAddress: map[string]int{}}
}

// follow is an http.Server's ConnState.
func (c *crowd) follow(conn net.Conn, state http.ConnState) {
	address := plainHost(conn.RemoteAddr().String())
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

// closeUnused drops the connections that browsers open in advance, for which
// http.Server.Shutdown would wait five seconds.
func (c *crowd) closeUnused() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for conn, state := range c.states {
		if state == http.StateNew {
			_ = conn.Close()
		}
	}
}
