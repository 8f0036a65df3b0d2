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
	"strings"
	"time"
)

// describe reads the first certificate of a chain.
func describe(chain []byte) (Certificate, error) {
	var first asn1.RawValue
	if _, err := asn1.Unmarshal(chain, &first); err != nil {
		return Certificate{}, errors.New("it is not an X.509 certificate")
	}
	parsed, err := x509.ParseCertificate(first.FullBytes)
	if err != nil {
		return Certificate{}, err
	}
	fingerprint, thumbprint := sha256.Sum256(parsed.Raw), sha1.Sum(parsed.Raw) //nolint:gosec // see the import
	c := Certificate{
		Subject: printable(parsed.Subject.String()), Issuer: printable(parsed.Issuer.String()),
		NotBefore: parsed.NotBefore, NotAfter: parsed.NotAfter,
		Fingerprint: hex.EncodeToString(fingerprint[:]), Thumbprint: hex.EncodeToString(thumbprint[:]),
		DER: parsed.Raw,
	}
	if len(parsed.URIs) > 0 {
		c.URI = parsed.URIs[0].String()
	}
	return c, nil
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
