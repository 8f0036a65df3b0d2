package channel

import (
	"bytes"
	"crypto/rsa"
	"io"
	"slices"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uapolicy"
	"github.com/gopcua/opcua/uasc"
)

// Security is what a channel must have, for all its life.
type Security struct {
	Policy string // a URI
	Mode   ua.MessageSecurityMode
	// Certificates are in DER form. A channel without security uses none of these.
	Server, Own []byte
	ServerKey   *rsa.PublicKey
	OwnKey      *rsa.PrivateKey
}

// NoSecurity neither signs nor encrypts.
var NoSecurity = Security{Policy: ua.SecurityPolicyURINone, Mode: ua.MessageSecurityModeNone}

// Signed reports whether the server must prove who it is.
func (s Security) Signed() bool { return s.Mode != ua.MessageSecurityModeNone }

// Approves reports whether a chain begins with the server's certificate. One
// certificate is never the beginning of another, since each states its length.
func (s Security) Approves(chain []byte) bool { return bytes.HasPrefix(chain, s.Server) }

// Keys returns a policy's ciphers between a key of ours and the server's.
func (s Security) Keys(policy string, own *rsa.PrivateKey) (*uapolicy.EncryptionAlgorithm, error) {
	return uapolicy.Asymmetric(policy, own, s.ServerKey)
}

// MismatchError says that a channel was answered with other security than was asked for.
type MismatchError struct {
	Policy           string // the URI that the answer named
	WrongCertificate bool   // the policy is right
}

func (*MismatchError) Error() string { return "the channel was answered with other security" }

const (
	headerSize   = 12 // the prefix, and the channel's number
	sequenceSize = 8  // the numbers of the chunk and of its request
)

// envelope returns the clear beginning of the chunks of a kind, and what protects them.
func (c *Channel) envelope(kind string) (header []byte, s seal, err error) {
	var t token
	if current := c.currentToken(); current != nil {
		t = *current
	}
	header = wire.AppendUint32([]byte(kind+"F\x00\x00\x00\x00"), t.channel)
	if kind != "OPN" {
		return wire.AppendUint32(header, t.id), t.seal, nil
	}
	parties := uasc.NewAsymmetricSecurityHeader(c.security.Policy, nil, nil)
	if c.security.Signed() {
		parties.SenderCertificate, parties.ReceiverCertificateThumbprint = c.security.Own, uapolicy.Thumbprint(c.security.Server)
	}
	encoded, err := parties.Encode()
	if err != nil {
		return nil, seal{}, err
	}
	s, err = c.openingSeal()
	return append(header, encoded...), s, err
}

// openingSeal protects the messages that agree on a token. They are encrypted even if the rest is only signed.
func (c *Channel) openingSeal() (seal, error) {
	keys, err := c.security.Keys(c.security.Policy, c.security.OwnKey)
	return seal{keys, c.security.Signed()}, err
}

// unseal checks a chunk from the server, and returns it from its sequence number on.
func (c *Channel) unseal(kind string, chunk []byte) ([]byte, error) {
	switch {
	case kind == "CLO":
		return nil, io.EOF
	case len(chunk) < headerSize+4:
		return nil, ErrMalformed
	case kind == "MSG":
		c.mu.Lock()
		t := c.token
		if id := wire.Uint32(chunk[headerSize:]); c.previous != nil && id != t.id && id == c.previous.id {
			t = c.previous
		}
		c.mu.Unlock()
		if t == nil {
			return nil, ErrMalformed
		}
		return t.seal.open(chunk, headerSize+4)
	case kind != "OPN":
		return nil, ErrMalformed
	}
	var parties uasc.AsymmetricSecurityHeader
	length, err := parties.Decode(chunk[headerSize:])
	switch {
	case err != nil:
		return nil, ErrMalformed
	case parties.SecurityPolicyURI != c.security.Policy:
		return nil, &MismatchError{Policy: parties.SecurityPolicyURI}
	case c.security.Signed() && !c.security.Approves(parties.SenderCertificate):
		return nil, &MismatchError{Policy: parties.SecurityPolicyURI, WrongCertificate: true}
	}
	s, err := c.openingSeal()
	if err != nil {
		return nil, err
	}
	return s.open(chunk, headerSize+length)
}

// seal signs, pads and encrypts chunks as OPC 10000-6, 6.7.2 has it.
type seal struct {
	keys      *uapolicy.EncryptionAlgorithm
	encrypted bool
}

// longKey is the size in bytes above which the padding's length takes two bytes.
const longKey = 256

func paddingCount(keySize int) int {
	if keySize > longKey {
		return 2
	}
	return 1
}

// room returns how much of a message fits in size bytes.
func (s seal) room(size int) int {
	if s.encrypted {
		size = size/s.keys.BlockSize()*s.keys.PlaintextBlockSize() - paddingCount(s.keys.BlockSize())
	}
	return size - sequenceSize - s.keys.SignatureLength()
}

func (s seal) close(header []byte, sequence, request uint32, part []byte) ([]byte, error) {
	chunk := slices.Concat(header, wire.AppendUint32(wire.AppendUint32(nil, sequence), request), part)
	size := len(chunk) - len(header) + s.keys.SignatureLength()
	if s.encrypted {
		block, count := s.keys.PlaintextBlockSize(), paddingCount(s.keys.BlockSize())
		padding := (block - (size+count)%block) % block
		length := wire.AppendUint16(nil, uint16(padding)) //nolint:gosec // less than a key's size
		chunk = append(append(chunk, bytes.Repeat(length[:1], padding)...), length[:count]...)
		size = (size + padding + count) / block * s.keys.BlockSize()
	}
	wire.PutUint32(chunk[4:], uint32(len(header)+size)) //nolint:gosec // at most ChunkSize
	signature, err := s.keys.Signature(chunk)
	if chunk = append(chunk, signature...); err != nil || !s.encrypted {
		return chunk, err
	}
	secret, err := s.keys.Encrypt(chunk[len(header):])
	return append(chunk[:len(header)], secret...), err
}

// open overwrites the chunk, whose header has that length.
func (s seal) open(chunk []byte, header int) ([]byte, error) {
	if s.encrypted {
		plain, err := s.keys.Decrypt(chunk[header:])
		if err != nil {
			return nil, ErrMalformed
		}
		chunk = append(chunk[:header], plain...)
	}
	end := len(chunk) - s.keys.RemoteSignatureLength()
	if end < header+sequenceSize {
		return nil, ErrMalformed
	}
	if s.keys.VerifySignature(chunk[:end], chunk[end:]) != nil {
		return nil, ErrSignature
	}
	if s.encrypted {
		if paddingCount(s.keys.SignatureLength()) == 2 { // a signature is as long as our key
			end -= 2 + int(wire.Uint16(chunk[end-2:]))
		} else {
			end -= 1 + int(chunk[end-1])
		}
	}
	if end < header+sequenceSize {
		return nil, ErrMalformed
	}
	return chunk[header:end], nil
}
