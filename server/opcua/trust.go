package opcua

import (
	"bytes"
	"cmp"
	"context"
	"crypto/x509"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/store"
)

// CertificateFile is the copy of our own certificate in the data folder, for
// handing to a PLC.
const CertificateFile = "rotifer-opcua.der"

// Trust keeps our own certificate and the approved ones of servers. It caches
// nothing, so an approval made by another process counts at once.
type Trust struct {
	db    *sql.DB
	dir   string
	audit *audit.Log
}

// NewTrust returns the trust store of the data folder dir, whose database is db.
func NewTrust(db *sql.DB, dir string, log *audit.Log) *Trust {
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	return &Trust{db: db, dir: dir, audit: log}
}

// Approval says that a person has checked a server's certificate.
type Approval struct {
	Server      string    `json:"server" doc:"host:port"`
	Fingerprint string    `json:"fingerprint"`
	By          string    `json:"by"`
	Time        time.Time `json:"time"`
}

// UnapprovedError says that a server offers a certificate that nobody has approved.
type UnapprovedError struct {
	Endpoint string
	Offered  Certificate
	Changed  bool // another one is approved for this server
	dir      string
}

func (e *UnapprovedError) Error() string {
	what := "the PLC's certificate is not approved yet"
	if e.Changed {
		what = "the PLC's certificate has changed; if nobody renewed it, another machine may be answering in its place"
	}
	dir := e.dir
	if strings.Contains(dir, " ") {
		dir = `"` + dir + `"`
	}
	return fmt.Sprintf("%s. Compare its thumbprint %s with the PLC's own, then approve it on the Connections page or with: rotifer trust %s --data %s",
		what, e.Offered.Thumbprint, e.Endpoint, dir)
}

// Is lets a link's status tell this error from others without knowing the protocol.
func (*UnapprovedError) Is(target error) bool { return target == source.ErrUnapproved }

// serverOf names the machine and port that an endpoint reaches.
func serverOf(endpoint string) string {
	u, err := url.Parse(endpoint)
	if err != nil {
		return endpoint
	}
	return net.JoinHostPort(strings.ToLower(u.Hostname()), cmp.Or(u.Port(), defaultPort))
}

// Check returns an *UnapprovedError unless offered is approved for the endpoint.
func (t *Trust) Check(ctx context.Context, endpoint string, offered Certificate) error {
	var approved string
	err := t.db.QueryRowContext(ctx, `SELECT fingerprint FROM opcua_approvals WHERE server = ?`, serverOf(endpoint)).Scan(&approved)
	switch {
	case err != nil && !errors.Is(err, sql.ErrNoRows):
		return fmt.Errorf("cannot read the approved certificates: %w", err)
	case approved != offered.Fingerprint:
		return &UnapprovedError{Endpoint: endpoint, Offered: offered, Changed: approved != "", dir: t.dir}
	}
	return nil
}

// Approve pins a certificate for an endpoint, in place of any earlier one.
func (t *Trust) Approve(ctx context.Context, endpoint string, c Certificate) error {
	server := serverOf(endpoint)
	return store.InTx(ctx, t.db, func(tx *sql.Tx) error {
		old, err := removeApproval(ctx, tx, server)
		if err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `INSERT INTO opcua_approvals VALUES (?, ?, ?, ?)`,
			server, c.Fingerprint, audit.ActorOf(ctx).Name, time.Now().UnixMilli()); err != nil {
			return err
		}
		return t.audit.RecordTx(ctx, tx, audit.Entry{Action: "certificate.approve", Subject: server, Old: old, New: c.Fingerprint})
	})
}

// ErrNoApproval says that there is no approval to withdraw.
var ErrNoApproval = errors.New("no certificate is approved for that server")

// Withdraw removes an endpoint's approval. A link that relies on it ends within seconds.
func (t *Trust) Withdraw(ctx context.Context, endpoint string) error {
	server := serverOf(endpoint)
	return store.InTx(ctx, t.db, func(tx *sql.Tx) error {
		old, err := removeApproval(ctx, tx, server)
		if err != nil || old == "" {
			return cmp.Or(err, ErrNoApproval)
		}
		return t.audit.RecordTx(ctx, tx, audit.Entry{Action: "certificate.withdraw", Subject: server, Old: old})
	})
}

func removeApproval(ctx context.Context, tx *sql.Tx, server string) (fingerprint string, err error) {
	err = tx.QueryRowContext(ctx, `DELETE FROM opcua_approvals WHERE server = ? RETURNING fingerprint`, server).Scan(&fingerprint)
	if errors.Is(err, sql.ErrNoRows) {
		return "", nil
	}
	return fingerprint, err
}

// Approvals lists the approved certificates by server.
func (t *Trust) Approvals(ctx context.Context) ([]Approval, error) {
	rows, err := t.db.QueryContext(ctx, `SELECT server, fingerprint, actor, time FROM opcua_approvals ORDER BY server`)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	approvals := []Approval{}
	for rows.Next() {
		var a Approval
		var at int64
		if err := rows.Scan(&a.Server, &a.Fingerprint, &a.By, &at); err != nil {
			return nil, err
		}
		a.Time = time.UnixMilli(at).UTC()
		approvals = append(approvals, a)
	}
	return approvals, rows.Err()
}

// Own returns our certificate, which is made on first use, and the path of its copy.
func (t *Trust) Own(ctx context.Context) (c Certificate, path string, err error) {
	own, err := t.identity(ctx)
	if err != nil {
		return Certificate{}, "", err
	}
	c, err = describe(own.certificate)
	return c, t.ownPath(), err
}

func (t *Trust) ownPath() string { return filepath.Join(t.dir, CertificateFile) }

func (t *Trust) identity(ctx context.Context) (keyPair, error) {
	own, err := t.storedIdentity(ctx)
	if errors.Is(err, sql.ErrNoRows) {
		own, err = t.createIdentity(ctx)
	}
	if err != nil {
		return keyPair{}, fmt.Errorf("cannot get our OPC UA certificate: %w", err)
	}
	if copied, _ := os.ReadFile(t.ownPath()); !bytes.Equal(copied, own.certificate) {
		// The copy is a convenience: a full disk must not keep the link down.
		_ = os.WriteFile(t.ownPath(), own.certificate, 0o600)
	}
	return own, nil
}

func (t *Trust) storedIdentity(ctx context.Context) (own keyPair, err error) {
	var key []byte
	if err := t.db.QueryRowContext(ctx, `SELECT certificate, private_key FROM opcua_identity`).Scan(&own.certificate, &key); err != nil {
		return keyPair{}, err
	}
	own.key, err = x509.ParsePKCS1PrivateKey(key)
	return own, err
}

// createIdentity returns whichever identity was stored first, should two be made at once.
func (t *Trust) createIdentity(ctx context.Context) (keyPair, error) {
	own, err := newIdentity()
	if err != nil {
		return keyPair{}, err
	}
	if _, err := t.db.ExecContext(ctx, `INSERT OR IGNORE INTO opcua_identity VALUES (1, ?, ?)`,
		own.certificate, x509.MarshalPKCS1PrivateKey(own.key)); err != nil {
		return keyPair{}, err
	}
	return t.storedIdentity(ctx)
}
