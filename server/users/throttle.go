package users

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/internal/limit"
)

// ThrottledError says that a password was not even checked.
type ThrottledError struct{ Wait time.Duration }

func (e ThrottledError) Error() string {
	return fmt.Sprintf("too many attempts: try again in %d s", e.Seconds())
}

// Seconds is the wait, rounded up.
func (e ThrottledError) Seconds() int { return int((e.Wait + time.Second - 1) / time.Second) }

// throttle slows guessing down. No limit is keyed on a user's name alone, so
// nobody can lock another person out, and a browser in which that person has
// logged in before has an allowance of its own even behind a shared address.
type throttle struct{ guesses, addresses *limit.Keyed }

func newThrottle() throttle {
	return throttle{guesses: limit.New(5, 30*time.Second), addresses: limit.New(30, 5*time.Second)}
}

// take counts an attempt before it is checked, so that parallel guesses count
// too, and returns the way to take it back when the password was right.
func (t throttle) take(name, address, trustedAs string) (refund func(), err error) {
	if trustedAs != "" {
		if wait := t.guesses.Take(trustedAs); wait > 0 {
			return nil, ThrottledError{wait}
		}
		return func() { t.guesses.Refund(trustedAs) }, nil
	}
	// One computer can use every address of its IPv6 network.
	if ip, err := netip.ParseAddr(address); err == nil && ip.Is6() {
		address = netip.PrefixFrom(ip, 64).Masked().String()
	}
	pair := address + " " + string(digest(strings.ToLower(name)))
	if wait := t.guesses.Take(pair); wait > 0 {
		return nil, ThrottledError{wait}
	}
	if wait := t.addresses.Take(address); wait > 0 {
		t.guesses.Refund(pair)
		return nil, ThrottledError{wait}
	}
	return func() {
		t.guesses.Refund(pair)
		t.addresses.Refund(address)
	}, nil
}

// newDevice returns a proof that a browser once gave this user's present password.
func newDevice(u User) string { return signDevice(u, rand.Text()) }

func signDevice(u User, nonce string) string {
	mac := hmac.New(sha256.New, []byte(u.hash))
	mac.Write([]byte(nonce))
	return nonce + "." + hex.EncodeToString(mac.Sum(nil)[:16])
}

func knownDevice(u User, device string) bool {
	nonce, _, _ := strings.Cut(device, ".")
	return u.hash != "" && hmac.Equal([]byte(device), []byte(signDevice(u, nonce)))
}
