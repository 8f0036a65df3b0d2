package plantfile_test

import (
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

func TestNodeAddresses(t *testing.T) {
	for text, want := range map[string]plantfile.Address{
		"i=2258":                   {ID: "i=2258"},
		`ns=3;s="DB 1"."a;b"`:      {Index: 3, ID: `s="DB 1"."a;b"`},
		"nsu=urn:a%3Bb;b=AQI=":     {URI: "urn:a;b", ID: "b=AQI="},
		"nsu=http://x.test/y;i=12": {URI: "http://x.test/y", ID: "i=12"},
	} {
		if got, err := plantfile.ParseAddress(text); err != nil || got != want || got.String() != text {
			t.Errorf("%s: %+v, %v", text, got, err)
		}
	}
	for _, slip := range []string{"", "MLSS", "ns=2;I=5", "ns=2;s=", "ns=2,i=5", "ns=65536;i=1", "i=4294967296", "ns=1;g=1234", "b=*", "nsu=;i=1"} {
		if got, err := plantfile.ParseAddress(slip); err == nil {
			t.Errorf("%q was taken for %+v", slip, got)
		}
	}
}

func TestFaultySourceLogins(t *testing.T) {
	t.Setenv("SECRET", "correct horse")
	for keys, want := range map[string]string{
		"username: a, password: {env: SECRET}, security: sign": "unencrypted_login",
		"password: {env: SECRET}":                              "needs a `username`",
		"user_key: {env: SECRET}":                              "needs its `user_certificate`",
		"user_certificate: absent.der":                         "cannot read",
		"security: none, policy: Basic256Sha256":               "no effect",
	} {
		text := "plant: {name: Test, timezone: UTC}\nsources:\n  plc: {endpoint: opc.tcp://plc.invalid, " + keys + "}"
		if _, err := plantfile.Parse([]byte(text), "plant.yaml", nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", keys, err, want)
		}
	}
}
