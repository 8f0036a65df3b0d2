package explain_test

import (
	"context"
	"crypto/x509"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/explain"
)

func second[T any](_ T, err error) error { return err }

func TestLibrariesErrorsBecomePlainWords(t *testing.T) {
	peer := &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1), Port: 25}
	for _, c := range []struct {
		err  error
		want string
	}{
		{fmt.Errorf("cannot read history: %w", context.DeadlineExceeded), "cannot read history: no answer came in time"},
		{&net.OpError{Op: "read", Net: "tcp", Source: peer, Addr: peer, Err: os.ErrDeadlineExceeded}, "no answer came in time"},
		{&net.OpError{Op: "dial", Net: "tcp", Addr: peer, Err: os.NewSyscallError("connect", syscall.ECONNREFUSED)}, "connection refused"},
		{&net.OpError{Op: "dial", Net: "tcp", Err: &net.DNSError{Name: "mail.example", Server: "192.0.2.53:53", Err: "no such host"}}, "the name mail.example cannot be found"},
		{&url.Error{Op: "Post", URL: "https://pager.example/secret", Err: x509.UnknownAuthorityError{}}, "its certificate is not from a trusted authority"},
		{fmt.Errorf("cannot read the sheet: %w", io.ErrUnexpectedEOF), "cannot read the sheet: the data ended too soon"},
		{&os.PathError{Op: "write", Path: "/data/spool", Err: syscall.ENOSPC}, "/data/spool: the disk is full"},
		{second(strconv.ParseFloat("7,5", 64)), `"7,5" is not a usable number`},
		{second(time.Parse(time.RFC3339, "noon")), `"noon" is not a date and time`},
	} {
		if got := explain.Error(c.err); got != c.want || explain.Text(got) != got {
			t.Errorf("%q becomes %q and then %q, want %q", c.err, got, explain.Text(got), c.want)
		}
	}
}

func TestOurOwnWordsStay(t *testing.T) {
	for _, text := range []string{"Look for a broken pipe", "cannot read was.flow: it is out of service", "cannot write was.flow_sp: the PLC refuses it", "the tag EOF.level is unknown"} {
		if got := explain.Text(text); got != text {
			t.Errorf("%q becomes %q", text, got)
		}
	}
}
