package connlimit

import (
	"errors"
	"io"
	"net"
	"net/http"
	"testing"
	"time"
)

type connFrom struct {
	net.Conn
	host byte
}

func (c connFrom) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, c.host)} }

func TestOneAddressCannotTakeEveryConnection(t *testing.T) {
	c := New(2)
	arrive := func(host byte) net.Conn {
		pipe, _ := net.Pipe()
		conn := connFrom{pipe, host}
		c.Follow(conn, http.StateNew)
		return conn
	}
	closed := func(conn net.Conn) bool { return errors.Is(conn.SetDeadline(time.Time{}), io.ErrClosedPipe) }

	first, second, third, other := arrive(1), arrive(1), arrive(1), arrive(2)
	if closed(second) || !closed(third) || closed(other) {
		t.Fatal("only the third from one address should be closed")
	}
	c.Follow(third, http.StateClosed)
	c.Follow(second, http.StateHijacked)
	if closed(arrive(1)) {
		t.Error("a place that was given up is not free")
	}
	c.Follow(first, http.StateActive)
	if c.CloseUnused(); closed(first) || closed(second) || !closed(other) {
		t.Error("a shutdown should close only what has sent no request")
	}
}
