package modbus

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"go.bug.st/serial"
)

// port is a stream of bytes to the units of a line.
type port interface {
	io.WriteCloser
	// receive adds to a buffer what has come. It adds nothing if the deadline passes.
	receive(buffer []byte, deadline time.Time) ([]byte, error)
}

const dialTimeout = 3 * time.Second

type socket struct {
	*net.TCPConn
	chunk [512]byte
}

func dial(ctx context.Context, address string) (port, error) {
	conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", address)
	if err != nil {
		if failed, ok := errors.AsType[*net.OpError](err); ok {
			err = failed.Err
		}
		return nil, fmt.Errorf("%s cannot be reached (%w); check the address, and that Modbus is switched on and has a connection to spare", address, err)
	}
	s := &socket{TCPConn: conn.(*net.TCPConn)}
	_ = s.SetLinger(0) // closing then drops what was not delivered; a dead socket shows at its first use
	return s, nil
}

func (s *socket) receive(buffer []byte, deadline time.Time) ([]byte, error) {
	_ = s.SetReadDeadline(deadline) // fails only where Read does
	n, err := s.Read(s.chunk[:])
	if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
		return buffer, errors.New("the other end closed the connection; it may have restarted, or allow only one client")
	}
	return append(buffer, s.chunk[:n]...), nil
}

type serialPort struct {
	serial.Port
	unlock func()
	chunk  [512]byte
}

func openSerial(w wire) (port, error) {
	mode := &serial.Mode{
		BaudRate: w.baud, DataBits: 8,
		Parity:   map[string]serial.Parity{"none": serial.NoParity, "even": serial.EvenParity, "odd": serial.OddParity}[w.parity],
		StopBits: map[int]serial.StopBits{1: serial.OneStopBit, 2: serial.TwoStopBits}[w.stopBits],
	}
	unlock, err := lockPort(w.address)
	if err == nil {
		var opened serial.Port
		if opened, err = serial.Open(w.address, mode); err == nil {
			return &serialPort{Port: opened, unlock: unlock}, nil
		}
		unlock()
	}
	switch {
	case errors.Is(err, os.ErrPermission):
		err = fmt.Errorf("%w; add Rotifer's user to the port's group, usually dialout", err)
	case errors.Is(err, os.ErrNotExist):
		err = fmt.Errorf("%w; check that the adapter is plugged in, and that the service may see devices", err)
	}
	return nil, fmt.Errorf("the serial port %s cannot be opened: %w", w.address, err)
}

func (s *serialPort) receive(buffer []byte, deadline time.Time) ([]byte, error) {
	wait := time.Until(deadline)
	if wait <= 0 {
		return buffer, nil
	}
	n, err := 0, s.SetReadTimeout(max(wait, time.Millisecond))
	if err == nil {
		n, err = s.Read(s.chunk[:])
	}
	if err != nil {
		return buffer, fmt.Errorf("the serial port failed (%w); check that the adapter is plugged in", err)
	}
	return append(buffer, s.chunk[:n]...), nil
}

func (s *serialPort) Close() error {
	defer s.unlock()
	return s.Port.Close()
}

// send puts a frame on the line, unless its sender has stopped waiting.
func send(ctx context.Context, p port, frame []byte) error {
	if err := ctx.Err(); err != nil {
		return unsentError{err}
	}
	if _, err := p.Write(frame); err != nil {
		return fmt.Errorf("the request could not be sent: %w", err)
	}
	return nil
}
