package web

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/rotifer-scada/rotifer/web/internal/connlimit"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/tlscert"
)

// DefaultAddress is reachable from this computer only.
const DefaultAddress = "127.0.0.1:8080"

const (
	headerTimeout   = 10 * time.Second
	idleTimeout     = 2 * time.Minute
	maxHeaderBytes  = 64 << 10
	shutdownTimeout = 5 * time.Second
)

// maxConnectionsEach is per address, so that one computer cannot use up the
// files and memory that control needs, nor keep the others out. It leaves room
// for a proxy. Open sockets are counted by their hub instead.
const maxConnectionsEach = 1000

// ListenOptions say where and how to accept browsers. With neither CertFile nor
// SelfSignedDir, the server speaks plain HTTP.
type ListenOptions struct {
	Address           string   // host:port; empty is DefaultAddress
	Hosts             []string // further names by which browsers reach the server
	CertFile, KeyFile string   // PEM; read again when they change
	SelfSignedDir     string   // where to keep a self-made certificate
}

// Listener is an open port.
type Listener struct {
	socket net.Listener
	hosts  []string
	certs  *tlscert.Pair // nil for plain HTTP
}

// Listen opens the port. Call it early, so that a port in use is reported before
// anything else has started.
func Listen(ctx context.Context, o ListenOptions) (*Listener, error) {
	if o.Address == "" {
		o.Address = DefaultAddress
	}
	host, _, err := net.SplitHostPort(o.Address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %q: give a host and port, such as %s or :8080", o.Address, DefaultAddress)
	}
	l := &Listener{hosts: slices.Clone(o.Hosts)}
	if ip, err := netip.ParseAddr(host); host != "" && (err != nil || !ip.IsUnspecified()) {
		l.hosts = append(l.hosts, host)
	}
	if l.certs, err = tlscert.Open(o.CertFile, o.KeyFile, o.SelfSignedDir, site.KnownHosts(l.hosts)); err != nil {
		return nil, err
	}
	if l.certs != nil {
		l.hosts = append(l.hosts, l.certs.Current().Leaf.DNSNames...)
	}
	if l.socket, err = new(net.ListenConfig).Listen(ctx, "tcp", o.Address); err != nil {
		if cause, ok := errors.AsType[*os.SyscallError](err); ok {
			err = cause.Err
		}
		return nil, fmt.Errorf("cannot listen on %s: %w; choose another address with --listen", o.Address, err)
	}
	return l, nil
}

func (l *Listener) address() *net.TCPAddr {
	address, _ := l.socket.Addr().(*net.TCPAddr)
	return address
}

// URL is the address to open in a browser on this computer, with no final slash.
func (l *Listener) URL() string {
	scheme, host := "http", l.address().IP.String()
	if l.certs != nil {
		scheme = "https"
	}
	if l.address().IP.IsUnspecified() {
		host = "localhost"
	}
	return scheme + "://" + net.JoinHostPort(host, strconv.Itoa(l.address().Port))
}

// Loopback reports whether only this computer can connect.
func (l *Listener) Loopback() bool { return l.address().IP.IsLoopback() }

// Hosts returns the names that were given or are in the certificate, for Options.Hosts.
func (l *Listener) Hosts() []string { return l.hosts }

// Close frees a port that was never served.
func (l *Listener) Close() error { return l.socket.Close() }

// Serve answers requests until ctx ends, then lets those under way finish and
// closes the handler.
func (l *Listener) Serve(ctx context.Context, h *Handler) error {
	defer h.Close()
	log := h.site.Log
	connections := connlimit.New(maxConnectionsEach)
	server := &http.Server{
		ConnState: connections.Follow,
		Handler:   h, ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: maxHeaderBytes,
		// Anyone can cause these lines, such as a failed handshake, at any rate.
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelDebug),
	}
	server.RegisterOnShutdown(connections.CloseUnused)
	socket := l.socket
	if l.certs != nil {
		log.Info("serving HTTPS", "certificate", l.certs.File(), "sha256", l.certs.Fingerprint())
		socket = tls.NewListener(socket, &tls.Config{
			MinVersion:     tls.VersionTLS12,
			GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return l.certs.Current(), nil },
		})
	} else if !l.Loopback() {
		log.Warn("passwords cross the network unencrypted: use --tls, or a proxy that does")
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(socket) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTimeout)
	defer cancel()
	if server.Shutdown(grace) != nil {
		return server.Close()
	}
	return nil
}
