package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"text/tabwriter"
	"time"

	"github.com/rotifer-scada/rotifer/server/users"
)

type tokenCommand struct {
	Create tokenCreate `cmd:"" help:"Create a token and print it. It cannot be shown again."`
	List   tokenList   `cmd:"" help:"List the tokens that are valid."`
	Revoke tokenRevoke `cmd:"" help:"Revoke a token."`
}

type tokenCreate struct {
	Name string     `arg:"" help:"What the token is for; the audit trail shows it."`
	Role users.Role `help:"One of ${enum}." required:"" enum:"viewer,operator,maintenance,supervisor,admin" placeholder:"ROLE"`
	Days uint16     `help:"Days until it expires. Left out: never." placeholder:"N"`
	peopleFolder
}

func (c *tokenCreate) Run(ctx context.Context, con *console) error {
	return c.with(ctx, func(ctx context.Context, people *users.Store) error {
		secret, err := people.CreateToken(ctx, c.Name, c.Role, time.Duration(c.Days)*24*time.Hour)
		return con.confirm(err, "%s", secret)
	})
}

type tokenList struct{ peopleFolder }

func (c *tokenList) Run(ctx context.Context, con *console) error {
	return c.with(ctx, func(ctx context.Context, people *users.Store) error {
		tokens, err := people.Tokens(ctx)
		if err != nil {
			return err
		}
		table := tabwriter.NewWriter(con.out, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "ID\tNAME\tROLE\tCREATED\tEXPIRES\tLAST USED")
		for _, t := range tokens {
			fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%s\t%s\n", t.ID, t.Name, t.Role, timeOrNever(t.Created), timeOrNever(t.Expires), timeOrNever(t.LastUsed))
		}
		return table.Flush()
	})
}

type tokenRevoke struct {
	Token string `arg:"" help:"Its name, or its ID from the list."`
	peopleFolder
}

func (c *tokenRevoke) Run(ctx context.Context, con *console) error {
	return c.with(ctx, func(ctx context.Context, people *users.Store) error {
		tokens, err := people.Tokens(ctx)
		if err != nil {
			return err
		}
		tokens = slices.DeleteFunc(tokens, func(t users.Credential) bool {
			return t.Name != c.Token && strconv.FormatInt(t.ID, 10) != c.Token
		})
		switch len(tokens) {
		case 0:
			return fmt.Errorf("there is no token %q (see rotifer token list)", c.Token)
		case 1:
			return con.confirm(people.Revoke(ctx, tokens[0].ID, ""), "Revoked %s.", tokens[0].Name)
		}
		return fmt.Errorf("%d tokens go by %q: give an ID from rotifer token list", len(tokens), c.Token)
	})
}
