package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/rotifer-scada/rotifer/internal/export"
	"github.com/rotifer-scada/rotifer/server/opcua"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// passwordVariable keeps the password off the command line, where others can read it.
const passwordVariable = "ROTIFER_PLC_PASSWORD" //nolint:gosec // a name, not a secret

// browseFlags say how to reach a server, and which of its nodes to list.
type browseFlags struct {
	Node             string `help:"List only what is below this node." placeholder:"ADDRESS"`
	Limit            uint32 `help:"The most nodes to list." default:"5000"`
	Security         string `help:"encrypt, sign or none. Left out: the strongest offered." enum:",encrypt,sign,none" default:"" placeholder:"MODE"`
	Username         string `help:"Log in as this user, with the password in ROTIFER_PLC_PASSWORD." xor:"login" placeholder:"NAME"`
	UnencryptedLogin bool   `help:"Let the password travel over a link that is not encrypted."`
	UserCertificate  string `help:"Log in with this certificate." type:"existingfile" xor:"login" and:"key" placeholder:"FILE"`
	UserKey          string `help:"The certificate's key." type:"existingfile" and:"key" placeholder:"FILE"`
	trustFolder
}

func (f browseFlags) source(endpoint string, server opcua.Server) (plantfile.Source, error) {
	source := server.Anonymous(endpoint)
	if f.Security != "" && f.Security != source.Security {
		source.Security, source.Policy = f.Security, ""
	}
	if f.UserCertificate != "" {
		certificate, err := os.ReadFile(f.UserCertificate)
		key, keyErr := os.ReadFile(f.UserKey)
		source.UserCertificate, source.UserKey = string(certificate), plantfile.Secret(key)
		return source, errors.Join(err, keyErr)
	}
	source.UnencryptedLogin = f.UnencryptedLogin
	if source.Username = f.Username; f.Username != "" {
		if source.Password = plantfile.Secret(os.Getenv(passwordVariable)); source.Password == "" {
			return source, errors.New("put the user's password in the environment variable " + passwordVariable)
		}
	}
	return source, nil
}

// walk lists the nodes, and says on the console what the user should know of them.
func (f browseFlags) walk(ctx context.Context, con *console, server opcua.Server, source plantfile.Source) (nodes []opcua.Node, err error) {
	err = f.withTrust(ctx, func(ctx context.Context, trust *opcua.Trust) error {
		session, err := opcua.Visit(ctx, source, trust)
		if err != nil {
			return err
		}
		defer session.Close()
		var complete bool
		if nodes, complete, err = session.Walk(ctx, f.Node, int(f.Limit)); err != nil {
			return err
		}
		if !complete {
			fmt.Fprintf(con.err, "Note: stopped after %d nodes; choose a folder with --node, or raise --limit.\n", len(nodes))
		}
		if source.Security != plantfile.SecurityNone {
			if err := trust.Check(ctx, source.Endpoint, *server.Certificate); err != nil {
				fmt.Fprintln(con.err, "Note:", err)
			}
		}
		return nil
	})
	return nodes, err
}

type browseCommand struct {
	URL  string `arg:"" help:"The PLC's endpoint, such as opc.tcp://192.0.2.10:4840."`
	CSV  bool   `help:"Print the variables as a tag list, to edit and give to init --tags." xor:"format"`
	JSON bool   `help:"Print the server and its nodes as JSON." xor:"format"`
	browseFlags
}

func (c *browseCommand) Run(ctx context.Context, con *console) error {
	server, err := opcua.Discover(ctx, c.URL)
	if err != nil {
		return err
	}
	if !c.CSV && !c.JSON {
		printServer(con.out, server) // first, since it helps with whatever fails next
	}
	source, err := c.source(c.URL, server)
	if err != nil {
		return err
	}
	nodes, err := c.walk(ctx, con, server, source)
	switch {
	case err != nil:
		return err
	case c.JSON:
		return json.NewEncoder(con.out).Encode(map[string]any{"server": server, "nodes": append([]opcua.Node{}, nodes...)})
	case c.CSV:
		return printTagList(con.out, nodes)
	default:
		return printTree(con.out, nodes)
	}
}

func printServer(out io.Writer, server opcua.Server) {
	fmt.Fprintln(out, cmp.Or(server.Name, "A server without a name"))
	for _, e := range server.Endpoints {
		fmt.Fprintf(out, "  %-8s %-22s logins: %s\n", e.Security, e.Policy, strings.Join(e.Logins, ", "))
	}
	if server.Certificate != nil {
		printCertificate(out, "\nIts certificate", *server.Certificate)
	}
	fmt.Fprintln(out)
}

func access(node opcua.Node) string {
	switch {
	case !node.Variable:
		return ""
	case node.Writable:
		return "read/write"
	default:
		return "read"
	}
}

func printTree(out io.Writer, nodes []opcua.Node) error {
	const widestValue = 24
	if len(nodes) == 0 {
		_, err := fmt.Fprintln(out, "This login sees no nodes there.")
		return err
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tVALUE\tUNIT\tTYPE\tACCESS\tNODE")
	for _, n := range nodes {
		fmt.Fprintf(table, "%s%s\t%s\t%s\t%s\t%s\t%q\n", strings.Repeat("  ", len(n.Folders)), n.Name,
			strings.TrimSpace(fmt.Sprintf("%.*s %s", widestValue, n.Value, n.Status)), n.Unit, n.Type, access(n), n.Address)
	}
	return table.Flush()
}

func pathOf(node opcua.Node) string {
	return strings.Join(append(slices.Clip(node.Folders), node.Name), ".")
}

func printTagList(out io.Writer, nodes []opcua.Node) error {
	table := export.Table{Columns: []string{"name", "node", "type", "access", "unit", "min", "max", "description"}}
	return export.Write(out, export.CSV, table, func(row export.Row) error {
		for _, n := range nodes {
			if !n.Numeric {
				continue
			}
			var low, high any
			if n.Range != nil {
				low, high = n.Range[0], n.Range[1]
			}
			if err := row(pathOf(n), n.Address, n.Type, access(n), n.Unit, low, high, n.Description); err != nil {
				return err
			}
		}
		return nil
	})
}
