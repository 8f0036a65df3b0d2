package plantfile

import (
	"bytes"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"net/url"
	"strconv"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/section"
)

// OPCUA returns the reader of OPC UA's keys. It is here, not with its driver,
// because Source and Tag have fields for them.
func OPCUA() *Protocol {
	return &Protocol{Schemes: []string{"opc.tcp"}, CheckEndpoint: CheckEndpoint, ReadSource: readOPCUASource, ReadAddress: readNode}
}

// The values of Source.Security.
const (
	SecurityEncrypt = "encrypt" // signed and encrypted
	SecuritySign    = "sign"
	SecurityNone    = "none"
)

func readOPCUASource(m *section.Mapping, s *Source) {
	s.Security = m.Get("security").Choice(SecurityEncrypt, SecurityEncrypt, SecuritySign, SecurityNone)
	s.Policy = m.Get("policy").Choice("", "Aes256_Sha256_RsaPss", "Aes128_Sha256_RsaOaep", "Basic256Sha256", "Basic256", "Basic128Rsa15")
	s.Interval = m.Get("interval").Duration(time.Second, 50*time.Millisecond, time.Hour)
	s.Poll = m.Get("poll").Flag()
	if s.Policy != "" && s.Security == SecurityNone {
		m.Get("policy").Errorf("a policy has no effect with `security: none`; remove one of the two")
	}
	readLogin(m, s)
	partner := m.Get("redundant_endpoint")
	if text, ok := partner.Scalar(); ok && partner.OK(CheckEndpoint(text)) {
		if s.RedundantEndpoint = text; text == s.Endpoint {
			partner.Errorf("this is the same as `endpoint`; give the pair's other server")
		}
	}
	if file := m.Get("server_certificate"); file.Present() {
		s.ServerCertificate = readCertificate(file)
	}
}

// readCertificate returns a file's certificate in DER form.
func readCertificate(file section.Node) string {
	data, ok := file.Contents(section.MaxSecretBytes)
	if block, _ := pem.Decode(bytes.TrimPrefix(data, []byte("\ufeff"))); block != nil {
		data = block.Bytes
	}
	var certificate struct{ Body, Algorithm, Signature asn1.RawValue }
	if _, err := asn1.Unmarshal(data, &certificate); ok && (err != nil || !certificate.Body.IsCompound) {
		file.Errorf("the file is not a certificate in PEM or DER form")
	}
	return string(data)
}

func readLogin(m *section.Mapping, s *Source) {
	username, password, certificate, key := m.Get("username"), m.Get("password"), m.Get("user_certificate"), m.Get("user_key")
	s.Username, s.Password, s.UserKey = username.Text(), password.Secret(), key.Secret()
	s.UnencryptedLogin = m.Get("unencrypted_login").Flag()
	if certificate.Present() {
		data, _ := certificate.Contents(section.MaxSecretBytes)
		s.UserCertificate = string(data)
	}
	switch {
	case username.Present() && certificate.Present():
		certificate.Errorf("log in with `username` or with `user_certificate`, not both")
	case password.Present() && !username.Present():
		password.Errorf("a password needs a `username`")
	case certificate.Present() && !key.Present():
		certificate.Errorf("a certificate login needs `user_key` too, such as {file: user-key.pem}")
	case key.Present() && !certificate.Present():
		key.Errorf("a key needs its `user_certificate`")
	case password.Present() && s.Security != SecurityEncrypt && !s.UnencryptedLogin:
		password.Errorf("others on the network could read the password; remove `security: %s`, or accept that with `unencrypted_login: true`", s.Security)
	}
}

// CheckEndpoint reports what is wrong with an OPC UA server's URL.
func CheckEndpoint(endpoint string) error {
	u, err := url.Parse(endpoint)
	switch {
	case err != nil || u.Scheme != "opc.tcp" || u.Hostname() == "":
		return errors.New("write an endpoint like opc.tcp://192.0.2.10:4840")
	case u.User != nil:
		return errors.New("a login does not belong in the endpoint; use `username` and `password`")
	}
	if _, err := strconv.ParseUint("0"+u.Port(), 10, 16); err != nil {
		return errors.New("the endpoint's port is above 65535; OPC UA usually has 4840")
	}
	return nil
}
