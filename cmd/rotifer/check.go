package main

import (
	"context"
	"fmt"

	"github.com/rotifer-scada/rotifer/server"
)

type checkCommand struct {
	Config string `help:"The plant file." required:"" placeholder:"FILE"`
	Online bool   `help:"Also test every node on its PLC: existence, type, access and plausibility. It writes nothing."`
	trustFolder
}

func (c *checkCommand) Run(ctx context.Context, con *console) error {
	file, err := server.Load(c.Config)
	if err != nil {
		return err
	}
	fmt.Fprintf(con.out, "%s is valid: %s, %s, %s.\n", c.Config,
		counted(len(file.Sources), "source"), counted(len(file.Tags), "tag"), counted(len(file.Controllers), "controller"))
	for _, advice := range file.Advice() {
		fmt.Fprintln(con.out, "Note:", advice)
	}
	if c.Online {
		return checkOnline(ctx, con, file, c.trustFolder)
	}
	return nil
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
