package opcua

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uacp"

	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/opcua/internal/channel"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// adviceError names its cause and the cure, and is shown as it is.
type adviceError string

func (e adviceError) Error() string { return string(e) }

// explained puts a channel's refusal of the server into words.
func explained(err error, want channel.Security) error {
	switch mismatch, ok := errors.AsType[*channel.MismatchError](err); {
	case errors.Is(err, channel.ErrSignature):
		return mismatchf("an answer is not signed with the approved certificate's key")
	case !ok:
		return err
	case mismatch.WrongCertificate:
		return mismatchf("the channel was answered with a certificate that is not the approved one")
	default:
		return mismatchf("the channel was answered with the policy %s, not %s", policyName(mismatch.Policy), policyName(want.Policy))
	}
}

// statusOf finds the OPC UA status in an error, or returns Good.
func statusOf(err error) ua.StatusCode {
	if transport, ok := errors.AsType[*uacp.Error](err); ok {
		return ua.StatusCode(transport.ErrorCode)
	}
	status, _ := errors.AsType[ua.StatusCode](err)
	return status
}

func timedOut(err error) bool {
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, os.ErrDeadlineExceeded) || statusOf(err) == ua.StatusBadTimeout
}

func hungUp(err error) bool {
	_, reset := errors.AsType[*os.SyscallError](err)
	return errors.Is(err, io.EOF) || reset
}

// reason puts a failure of the link into few words.
func reason(err error) string {
	if timedOut(err) {
		return "no answer in time"
	}
	if status := statusOf(err); status != ua.StatusOK {
		return statusName(status)
	}
	if errors.Is(err, io.EOF) {
		return "the connection was closed"
	}
	if network, ok := errors.AsType[*os.SyscallError](err); ok {
		return network.Err.Error()
	}
	return err.Error()
}

func unreachable(endpoint string, err error) error {
	return fmt.Errorf("cannot reach %s (%s); check the address and port, the firewall, and that the PLC's OPC UA server is on", endpoint, reason(err))
}

// turnedAway reports whether an OPC UA server took the connection, and then would not open a channel.
func turnedAway(err error) bool {
	return errors.Is(err, channel.ErrNotOpened) && !timedOut(err) && (hungUp(err) || statusOf(err) != ua.StatusOK)
}

// distrusted includes a bare hang-up, which is all that some servers say.
func distrusted(err error) bool {
	status := statusOf(err)
	return errors.Is(err, io.EOF) || turnedAway(err) && hungUp(err) || status == ua.StatusBadSecurityChecksFailed || status == ua.StatusBadCertificateUntrusted
}

// refused says why no session came about.
func refused(to plantfile.Source, trust *Trust, err error) error {
	if advice, ok := errors.AsType[adviceError](err); ok {
		return advice
	}
	if to.Security != plantfile.SecurityNone && distrusted(err) {
		return fmt.Errorf("the PLC does not trust our certificate yet; it is at %s. Add it to the PLC's trusted clients, or move it there from the PLC's rejected ones (%s)",
			trust.ownPath(), reason(err))
	}
	switch statusOf(err) {
	case ua.StatusOK:
		return unreachable(to.Endpoint, err)
	case ua.StatusBadUserAccessDenied, ua.StatusBadIdentityTokenRejected, ua.StatusBadIdentityTokenInvalid, ua.StatusBadUserSignatureInvalid:
		return fmt.Errorf("%w (%s); check the %s login against the PLC's users", source.ErrLogin, reason(err), loginNames[loginOf(to)])
	case ua.StatusBadTooManySessions:
		return errors.New("the PLC has no free session; close another client, or wait until abandoned sessions expire")
	case ua.StatusBadCertificateTimeInvalid:
		return errors.New("by the PLC's clock our certificate is not valid; set the PLC's clock")
	default:
		return fmt.Errorf("the PLC refused the connection (%s); its own diagnostics should say why", reason(err))
	}
}
