package opcua

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha1" //nolint:gosec // only shown, because PLC tools list certificates by it
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"
)

// outline is the part of a certificate that a pinned one needs. PLCs make some that
// Go's own parser refuses, for a space in a URI or an underscore in a name.
type outline struct {
	Raw  asn1.RawContent
	Body struct {
		Version           int `asn1:"optional,explicit,tag:0"`
		Serial, Algorithm asn1.RawValue
		Issuer            []namePartSET
		Validity          struct{ NotBefore, NotAfter time.Time }
		Subject           []namePartSET
		Key               asn1.RawValue
		IssuerID          asn1.BitString   `asn1:"optional,tag:1"`
		SubjectID         asn1.BitString   `asn1:"optional,tag:2"`
		Extensions        []pkix.Extension `asn1:"optional,explicit,tag:3"`
	}
}

// namePartSET is named so that encoding/asn1 reads a set.
type namePartSET []struct {
	Type  asn1.ObjectIdentifier
	Value asn1.RawValue
}

func nameOf(parts []namePartSET) string {
	var sequence pkix.RDNSequence
	for _, part := range slices.Concat(parts...) {
		text := string(part.Value.Bytes)
		_, _ = asn1.Unmarshal(part.Value.FullBytes, &text) // which leaves it alone if it breaks its type's rules
		sequence = append(sequence, pkix.RelativeDistinguishedNameSET{{Type: part.Type, Value: text}})
	}
	var name pkix.Name
	name.FillFromRDNSequence(&sequence)
	return printable(name.String())
}

func (o *outline) uri() string {
	const uriTag = 6
	for _, extension := range o.Body.Extensions {
		var names []asn1.RawValue
		if extension.Id.Equal(asn1.ObjectIdentifier{2, 5, 29, 17}) { // alternative names
			_, _ = asn1.Unmarshal(extension.Value, &names)
		}
		if i := slices.IndexFunc(names, func(name asn1.RawValue) bool { return name.Tag == uriTag }); i >= 0 {
			return printable(string(names[i].Bytes))
		}
	}
	return ""
}

// firstOf reads the first certificate of a chain.
func firstOf(chain []byte) (o outline, err error) {
	if len(chain) == 0 {
		return o, errors.New("the PLC does not send its certificate; export it, and name the file as the source's `server_certificate`")
	}
	if _, err := asn1.Unmarshal(chain, &o); err != nil {
		return o, errors.New("the PLC's certificate is not in X.509 form; make a new one on the PLC")
	}
	return o, nil
}

func describe(chain []byte) (Certificate, error) {
	o, err := firstOf(chain)
	if err != nil {
		return Certificate{}, err
	}
	fingerprint, thumbprint := sha256.Sum256(o.Raw), sha1.Sum(o.Raw) //nolint:gosec // see the import
	return Certificate{
		Subject: nameOf(o.Body.Subject), Issuer: nameOf(o.Body.Issuer), URI: o.uri(),
		NotBefore: o.Body.Validity.NotBefore, NotAfter: o.Body.Validity.NotAfter,
		Fingerprint: hex.EncodeToString(fingerprint[:]), Thumbprint: hex.EncodeToString(thumbprint[:]),
		DER: o.Raw,
	}, nil
}

// serverKey returns the first certificate of a chain, and its key.
func serverKey(chain []byte) (certificate []byte, key *rsa.PublicKey, err error) {
	o, err := firstOf(chain)
	if err != nil {
		return nil, nil, err
	}
	parsed, _ := x509.ParsePKIXPublicKey(o.Body.Key.FullBytes)
	key, ok := parsed.(*rsa.PublicKey)
	if !ok {
		return o.Raw, nil, errors.New("the PLC's certificate has no RSA key; make a new one on the PLC, with RSA and 2048 bits")
	}
	return o.Raw, key, nil
}

// keyPair is a certificate in DER form with its key.
type keyPair struct {
	certificate []byte
	key         *rsa.PrivateKey
}

var notInHostName = regexp.MustCompile(`[^A-Za-z0-9.-]`)

// newIdentity makes an application certificate as OPC 10000-6, 6.2.2 asks.
func newIdentity() (keyPair, error) {
	// 2048 bits is the one size that every RSA security policy accepts.
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return keyPair{}, err
	}
	host, _ := os.Hostname()
	if host = notInHostName.ReplaceAllString(host, ""); host == "" {
		host = "localhost"
	}
	template := &x509.Certificate{
		Subject:  pkix.Name{CommonName: "Rotifer on " + host, Organization: []string{"Rotifer"}},
		URIs:     []*url.URL{{Scheme: "urn", Opaque: host + ":rotifer"}},
		DNSNames: []string{host},
		// A PLC whose clock has fallen back to its factory date must still accept it.
		NotBefore: time.Unix(0, 0),
		NotAfter:  time.Now().AddDate(20, 0, 0),
		KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment |
			x509.KeyUsageKeyEncipherment | x509.KeyUsageDataEncipherment | x509.KeyUsageCertSign,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth, x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
	keyID := sha256.Sum256(x509.MarshalPKCS1PublicKey(&key.PublicKey))
	template.SubjectKeyId, template.AuthorityKeyId = keyID[:20], keyID[:20]
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	return keyPair{certificate, key}, err
}

// parseKeyPair reads a certificate in PEM or DER form and its PEM key, PKCS #1 or #8.
func parseKeyPair(certificateFile, keyFile string) (keyPair, error) {
	certificate, err := x509.ParseCertificate(derOf(certificateFile, "CERTIFICATE"))
	if err != nil {
		return keyPair{}, fmt.Errorf("user_certificate is not a certificate in PEM or DER form: %w", err)
	}
	der := derOf(keyFile, "PRIVATE KEY")
	key, err := x509.ParsePKCS1PrivateKey(der)
	if err != nil {
		parsed, _ := x509.ParsePKCS8PrivateKey(der)
		key, _ = parsed.(*rsa.PrivateKey)
	}
	switch {
	case key == nil:
		return keyPair{}, errors.New("user_key is not an RSA key in PEM form without a passphrase")
	case !key.PublicKey.Equal(certificate.PublicKey):
		return keyPair{}, errors.New("user_key is not the key of user_certificate")
	}
	return keyPair{certificate.Raw, key}, nil
}

// derOf returns the first PEM block of a kind, or the file itself if there is none.
func derOf(file, kind string) []byte {
	for block, rest := pem.Decode([]byte(strings.TrimPrefix(file, "\ufeff"))); block != nil; block, rest = pem.Decode(rest) {
		if strings.HasSuffix(block.Type, kind) {
			return block.Bytes
		}
	}
	return []byte(file)
}
