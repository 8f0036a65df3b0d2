package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/opcua"
	"github.com/rotifer-scada/rotifer/server/store"
)

// trustFolder is the flag of the commands that talk to a PLC.
type trustFolder struct {
	Data string `help:"The data folder, which holds our certificate and the approved ones." default:"rotifer-data" placeholder:"DIR"`
}

func (f trustFolder) withTrust(ctx context.Context, do func(context.Context, *opcua.Trust) error) error {
	db, err := store.Open(ctx, f.Data)
	if err != nil {
		return err
	}
	defer db.Close()
	return do(asCommandLine(ctx), opcua.NewTrust(db, f.Data, audit.New(db, clock.Wall{})))
}

type trustCommand struct {
	URL        string `arg:"" optional:"" help:"The PLC's endpoint, such as opc.tcp://192.0.2.10:4840."`
	Thumbprint string `help:"Approve without asking, if the certificate has this SHA-1 thumbprint or SHA-256 fingerprint." xor:"what" placeholder:"HEX"`
	Withdraw   bool   `help:"Withdraw the approval." xor:"what"`
	trustFolder
}

func (c *trustCommand) Run(ctx context.Context, con *console) error {
	if c.URL == "" && (c.Withdraw || c.Thumbprint != "") {
		return errors.New("name the PLC's endpoint too, such as opc.tcp://192.0.2.10:4840")
	}
	return c.withTrust(ctx, func(ctx context.Context, trust *opcua.Trust) error {
		switch {
		case c.URL == "":
			return listTrust(ctx, con.out, trust)
		case c.Withdraw:
			return con.confirm(trust.Withdraw(ctx, c.URL), "Withdrawn. A running server drops its link within seconds.")
		default:
			return c.approve(ctx, con, trust)
		}
	})
}

func (c *trustCommand) approve(ctx context.Context, con *console, trust *opcua.Trust) error {
	server, err := opcua.Discover(ctx, c.URL)
	if err != nil {
		return err
	}
	if server.Certificate == nil {
		return errors.New("the PLC offers no security, so there is no certificate to approve; turn encryption on in the PLC, or write `security: none`")
	}
	offered := *server.Certificate
	printCertificate(con.out, "The PLC's certificate", offered)
	if c.Thumbprint != "" && !offered.Matches(c.Thumbprint) {
		return errors.New("not approved: that is not this certificate's thumbprint. Check the address, and read the thumbprint on the PLC again")
	}
	if err := trust.Check(ctx, c.URL, offered); err != nil {
		if unapproved, ok := errors.AsType[*opcua.UnapprovedError](err); ok && unapproved.Changed {
			fmt.Fprintln(con.out, "It is NOT the certificate that was approved for this PLC before.")
		}
		if c.Thumbprint == "" && !agrees(ctx, con, "Does the PLC's own tool show the same thumbprint? Type yes to approve: ") {
			return errors.New("not approved. A script can give --thumbprint instead of answering")
		}
		if err := trust.Approve(ctx, c.URL, offered); err != nil {
			return err
		}
	}
	_, path, err := trust.Own(ctx)
	return con.confirm(err, "Approved; a running server connects by itself.\nThe PLC must trust our certificate too: %s", path)
}

func agrees(ctx context.Context, con *console, question string) bool {
	fmt.Fprint(con.err, question)
	answers := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(con.in).ReadString('\n')
		answers <- line
	}()
	select {
	case answer := <-answers:
		return strings.EqualFold(strings.TrimSpace(answer), "yes")
	case <-ctx.Done():
		return false
	}
}

func printCertificate(out io.Writer, title string, c opcua.Certificate) {
	fmt.Fprintf(out, "%s\n  Subject      %s\n  Valid        %s to %s\n  Thumbprint   %s\n  SHA-256      %s\n",
		title, c.Subject, c.NotBefore.Format(time.DateOnly), c.NotAfter.Format(time.DateOnly), c.Thumbprint, c.Fingerprint)
}

func listTrust(ctx context.Context, out io.Writer, trust *opcua.Trust) error {
	own, path, err := trust.Own(ctx)
	if err != nil {
		return err
	}
	printCertificate(out, "Our certificate, for PLCs to trust: "+path, own)
	approvals, err := trust.Approvals(ctx)
	if err != nil {
		return err
	}
	if len(approvals) == 0 {
		fmt.Fprintln(out, "\nNo PLC's certificate is approved yet.")
		return nil
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nAPPROVED\tON\tBY\tSHA-256")
	for _, a := range approvals {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", a.Server, a.Time.Format(time.DateOnly), a.By, a.Fingerprint)
	}
	return table.Flush()
}
