package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/rotifer-scada/rotifer/server/opcua"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/scaffold"
	"github.com/rotifer-scada/rotifer/server/tags"
)

type initCommand struct {
	URL        string `arg:"" optional:"" help:"The PLC's endpoint. Its nodes are browsed, unless --tags is given."`
	Config     string `help:"The file to write, which must not exist; - prints it." default:"plant.yaml" placeholder:"FILE"`
	Template   string `help:"conventional (sludge age), nitrogen (also aeration by ammonium), sbr, or lab (no PLC)." enum:"conventional,nitrogen,sbr,lab" default:"conventional"`
	Tags       string `help:"A tag list with a node column, or one from Kepware, TIA Portal or WinCC." placeholder:"FILE"`
	NodePrefix string `help:"For a list without nodes: what stands before a tag's name in its node, such as ns=2;s=Channel1.Device1." placeholder:"TEXT"`
	Name       string `help:"The plant's name." default:"My plant"`
	Timezone   string `help:"The plant's time zone, such as Europe/Ljubljana. Left out: this computer's." placeholder:"ZONE"`
	browseFlags
}

func (c *initCommand) Run(ctx context.Context, con *console) error {
	plan := scaffold.Plan{Template: c.Template, Name: c.Name, Timezone: cmp.Or(c.Timezone, localZone()), Login: c.loginLines()}
	if _, err := time.LoadLocation(plan.Timezone); err != nil {
		return fmt.Errorf("unknown time zone %q; use an IANA name such as Europe/Ljubljana or America/Chicago", plan.Timezone)
	}
	if err := c.gather(ctx, con, &plan); err != nil {
		return err
	}
	draft, err := scaffold.Write(plan)
	if err != nil {
		return err
	}
	if c.Config == "-" {
		_, err := io.WriteString(con.out, draft.YAML)
		return err
	}
	if err := writeNew(c.Config, draft.YAML); err != nil {
		return err
	}
	return c.summarise(con.out, draft)
}

func (c *initCommand) gather(ctx context.Context, con *console, plan *scaffold.Plan) (err error) {
	plan.Source = plantfile.Source{Endpoint: c.URL, Security: c.Security}
	if c.URL != "" {
		if err := plantfile.CheckEndpoint(c.URL); err != nil {
			return err
		}
	}
	switch {
	case c.Tags != "":
		plan.Signals, err = c.readTagList(con)
	case c.URL != "":
		plan.Source, plan.Signals, err = c.browse(ctx, con)
	}
	return err
}

func (c *initCommand) readTagList(con *console) ([]scaffold.Signal, error) {
	file, err := os.Open(c.Tags)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	signals, notes, err := scaffold.TagList{NodePrefix: c.NodePrefix}.Read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.Tags, err)
	}
	printLines(con.err, notes)
	return signals, nil
}

func (c *initCommand) browse(ctx context.Context, con *console) (source plantfile.Source, signals []scaffold.Signal, err error) {
	server, err := opcua.Discover(ctx, c.URL)
	if err != nil {
		return source, nil, err
	}
	if source, err = c.source(c.URL, server); err != nil {
		return source, nil, err
	}
	nodes, err := c.walk(ctx, con, server, source)
	for _, n := range nodes {
		if !n.Numeric {
			if n.Variable && n.Type != "" {
				fmt.Fprintf(con.err, "Left out %s, which holds %s: %s.\n", pathOf(n), n.Type, howToRead(n))
			}
			continue
		}
		signal := scaffold.Signal{Name: pathOf(n), Node: n.Address, Description: n.Description, Unit: n.Unit, Boolean: n.Type == "Boolean", ReadOnly: !n.Writable}
		if n.Range != nil {
			signal.Range = &tags.Range{Min: n.Range[0], Max: n.Range[1]}
		}
		signals = append(signals, signal)
	}
	return source, signals, err
}

// howToRead says what a node needs that is no plain number.
func howToRead(n opcua.Node) string {
	switch {
	case strings.HasSuffix(n.Type, "]"):
		return "give each element that you need a tag with `index`"
	case n.Type == "String" || n.Type == "LocalizedText":
		return "give it a tag whose `states` list its texts"
	default:
		return "a tag takes a number, a Boolean or a text"
	}
}

func (c *initCommand) loginLines() (lines []string) {
	if c.UserCertificate != "" {
		return []string{fmt.Sprintf("user_certificate: %q", c.UserCertificate), fmt.Sprintf("user_key: {file: %q}", c.UserKey)}
	}
	if c.Username != "" {
		lines = append(lines, fmt.Sprintf("username: %q", c.Username), "password: {env: "+passwordVariable+"}")
	}
	if c.UnencryptedLogin {
		lines = append(lines, "unencrypted_login: true")
	}
	return lines
}

// localZone names this computer's time zone where the system tells it.
func localZone() string {
	link, _ := os.Readlink("/etc/localtime")
	_, linked, _ := strings.Cut(link, "zoneinfo/")
	for _, name := range []string{os.Getenv("TZ"), linked} {
		if _, err := time.LoadLocation(name); err == nil && name != "" {
			return name
		}
	}
	return "UTC"
}

func writeNew(path, text string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644) //nolint:gosec // a plant file holds no secret, and the service must read it
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already; move it away, or name another file with --config", path)
	} else if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Close())
}

func (c *initCommand) summarise(out io.Writer, draft scaffold.Draft) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "Wrote %s from the %s template.\n", c.Config, c.Template)
	for _, match := range draft.Matches {
		node := "no node yet"
		if match.Node != "" {
			node = fmt.Sprintf("%q", match.Node)
		}
		fmt.Fprintf(table, "  %s\t%s\n", match.Tag, node)
	}
	if draft.Others > 0 {
		fmt.Fprintf(table, "  and %s\n", counted(draft.Others, "other tag"))
	}
	next := "rotifer check --config " + c.Config
	if len(draft.Matches)+draft.Others > 0 {
		next += " --online"
	}
	fmt.Fprintf(table, "Settle each line marked CHECK, then run: %s\n", next)
	return table.Flush()
}
