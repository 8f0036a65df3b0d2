package users

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

// The lengths of a password, in characters.
const (
	MinPassword = 10
	MaxPassword = 256
)

// Argon2id at the cost that OWASP's password storage guide gives. Each stored
// hash carries its own cost, so these can be raised.
const (
	argonKiB     = 19 * 1024
	argonPasses  = 2
	argonKeySize = 32
	argonFormat  = "$argon2id$v=19$m=%d,t=%d,p=1$%s"
)

// maxHashWait is how long a login queues for its turn.
const maxHashWait = 20 * time.Second

// hasher bounds the memory and processor time that logins can take from control.
// Strangers have a lane of their own, so a flood of them delays only strangers.
type hasher struct{ trusted, strangers lane }

type lane chan struct{}

func newHasher() hasher { return hasher{make(lane, 1), make(lane, 1)} }

func (l lane) derive(ctx context.Context, password string, salt []byte, kib, passes uint32) ([]byte, error) {
	select {
	case l <- struct{}{}:
		defer func() { <-l }()
	case <-time.After(maxHashWait):
		return nil, ThrottledError{Wait: maxHashWait}
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	// Keyboards differ in how they encode an accented letter.
	return argon2.IDKey([]byte(norm.NFKC.String(password)), salt, passes, kib, 1, argonKeySize), nil
}

func (l lane) hash(ctx context.Context, password string) (string, error) {
	salt := make([]byte, 16)
	_, _ = rand.Read(salt) // never fails
	key, err := l.derive(ctx, password, salt, argonKiB, argonPasses)
	if err != nil {
		return "", err
	}
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf(argonFormat, argonKiB, argonPasses, encode(salt)+"$"+encode(key)), nil
}

// matches takes as long for an empty hash, which stands for an unknown user, as for a real one.
func (l lane) matches(ctx context.Context, hash, password string) (bool, error) {
	if hash == "" {
		_, err := l.hash(ctx, password)
		return false, err
	}
	var kib, passes uint32
	var rest string
	_, err := fmt.Sscanf(hash, argonFormat, &kib, &passes, &rest)
	encodedSalt, want, _ := strings.Cut(rest, "$")
	salt, saltErr := base64.RawStdEncoding.DecodeString(encodedSalt)
	if err != nil || saltErr != nil || passes == 0 || kib > 1<<20 {
		return false, fail(ErrInvalid, "the stored password is in an unknown format: set a new one with `rotifer user password`")
	}
	key, err := l.derive(ctx, password, salt, kib, passes)
	if err != nil {
		return false, err
	}
	return subtle.ConstantTimeCompare([]byte(base64.RawStdEncoding.EncodeToString(key)), []byte(want)) == 1, nil
}

// wellWorn holds the long passwords that every guesser tries first.
const wellWorn = "012345678901234 qwertyuiop password1234"

// newPassword checks and hashes a password that someone has chosen.
func (s *Store) newPassword(ctx context.Context, name, password string) (string, error) {
	if n := utf8.RuneCountInString(password); n < MinPassword || n > MaxPassword {
		return "", fail(ErrInvalid, "a password has %d to %d characters; a few unrelated words make a good one", MinPassword, MaxPassword)
	}
	distinct := len(slices.Compact(slices.Sorted(slices.Values([]rune(password)))))
	if strings.EqualFold(password, name) || distinct < 4 || strings.Contains(wellWorn, strings.ToLower(password)) {
		return "", fail(ErrInvalid, "that password is too easy to guess")
	}
	return s.hasher.trusted.hash(ctx, password)
}
