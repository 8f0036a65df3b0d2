// Package tlscert provides the certificate for HTTPS: a given one, or a self-made one.
package tlscert

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

const (
	// Apple's systems refuse a certificate that is valid for more than 825 days.
	selfSignedLifetime = 820 * 24 * time.Hour
	renewBefore        = 60 * 24 * time.Hour
)

// Pair follows a pair of files, so that a renewal needs no restart.
type Pair struct {
	certFile, keyFile string

	mu       sync.Mutex
	loaded   *tls.Certificate
	modified time.Time
}

// Open reads the given files. Without them it keeps a self-made pair for the hosts
// in selfSignedDir. Without that either it returns nil, for plain HTTP.
func Open(certFile, keyFile, selfSignedDir string, hosts []string) (*Pair, error) {
	c := &Pair{certFile: certFile, keyFile: keyFile}
	switch {
	case (certFile == "") != (keyFile == ""):
		return nil, errors.New("TLS needs both the certificate and its key")
	case certFile == "" && selfSignedDir == "":
		return nil, nil //nolint:nilnil // plain HTTP
	case certFile == "":
		c.certFile, c.keyFile = filepath.Join(selfSignedDir, "web-cert.pem"), filepath.Join(selfSignedDir, "web-key.pem")
		if c.load() != nil || !stillSuits(c.loaded.Leaf, hosts) {
			if err := selfSign(c.certFile, c.keyFile, hosts); err != nil {
				return nil, fmt.Errorf("cannot make a TLS certificate: %w", err)
			}
		}
	}
	if err := c.load(); err != nil {
		return nil, fmt.Errorf("cannot use the TLS certificate %s with the key %s: %w", c.certFile, c.keyFile, err)
	}
	return c, nil
}

func (c *Pair) load() error {
	info, err := os.Stat(c.certFile)
	if err != nil {
		return err
	}
	pair, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
	if err != nil {
		return err
	}
	c.loaded, c.modified = &pair, info.ModTime()
	return nil
}

// Current keeps the old pair while the files are half replaced.
func (c *Pair) Current() *tls.Certificate {
	c.mu.Lock()
	defer c.mu.Unlock()
	if info, err := os.Stat(c.certFile); err == nil && !info.ModTime().Equal(c.modified) {
		_ = c.load()
	}
	return c.loaded
}

// File is the path of the certificate.
func (c *Pair) File() string { return c.certFile }

// Fingerprint is the certificate's SHA-256, as browsers show it.
func (c *Pair) Fingerprint() string {
	return fmt.Sprintf("%X", sha256.Sum256(c.Current().Leaf.Raw))
}

func stillSuits(cert *x509.Certificate, hosts []string) bool {
	return time.Until(cert.NotAfter) > renewBefore && !slices.ContainsFunc(hosts, func(host string) bool {
		return !slices.Contains(cert.DNSNames, host) && cert.VerifyHostname(host) != nil
	})
}

func selfSign(certFile, keyFile string, hosts []string) error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "Rotifer (self-signed)"},
		NotBefore: time.Now().Add(-24 * time.Hour), NotAfter: time.Now().Add(selfSignedLifetime),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
		IPAddresses:           ownAddresses(),
	}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return err
	}
	encodedKey, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(keyFile), 0o700); err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: encodedKey}), 0o600),
		os.WriteFile(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600))
}

func ownAddresses() []net.IP {
	ips := []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback}
	addresses, _ := net.InterfaceAddrs()
	for _, address := range addresses {
		if network, ok := address.(*net.IPNet); ok && network.IP.IsGlobalUnicast() {
			ips = append(ips, network.IP)
		}
	}
	return ips
}
