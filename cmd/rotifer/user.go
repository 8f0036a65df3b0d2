package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/user"
	"strings"
	"text/tabwriter"
	"time"

	"golang.org/x/term"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/users"
)

type userCommand struct {
	Add      userAdd      `cmd:"" help:"Add a user. The password is asked for, or read from standard input."`
	List     userList     `cmd:"" help:"List the users."`
	Password userPassword `cmd:"" help:"Set a user's password, and end their sessions."`
	Role     userRole     `cmd:"" help:"Change a user's role, and end their sessions."`
	Email    userEmail    `cmd:"" help:"Set or clear the address to which a user's alarms go."`
	Disable  userDisable  `cmd:"" help:"Stop a user from logging in, and end their sessions."`
	Enable   userEnable   `cmd:"" help:"Let a disabled user log in again."`
	Logout   userLogout   `cmd:"" help:"End all of a user's sessions, wall displays included."`
	Remove   userRemove   `cmd:"" help:"Delete a user. The audit trail keeps their name."`
}

// peopleFolder is the data folder, whether or not a server is running on it.
type peopleFolder struct {
	Data string `help:"The data folder." default:"rotifer-data" placeholder:"DIR"`
}

// with runs do on the folder's users, as the person at this computer.
func (f peopleFolder) with(ctx context.Context, do func(context.Context, *users.Store) error) error {
	db, err := store.Open(ctx, f.Data)
	if err != nil {
		return err
	}
	defer db.Close()
	return do(asCommandLine(ctx), users.New(db, audit.New(db, clock.Wall{})))
}

// asCommandLine names the person at this computer to the audit trail.
func asCommandLine(ctx context.Context) context.Context {
	actor := audit.Actor{Name: "command line", Role: string(users.Admin)}
	if account, err := user.Current(); err == nil {
		actor.Name += " (" + account.Username + ")"
	}
	return audit.WithActor(ctx, actor)
}

type namedUser struct {
	Name string `arg:"" help:"The user's name."`
	peopleFolder
}

func (c namedUser) edit(ctx context.Context, con *console, edit users.Edit, outcome string) error {
	return c.with(ctx, func(ctx context.Context, people *users.Store) error {
		return con.confirm(people.Update(ctx, c.Name, edit), "%s %s.", c.Name, outcome)
	})
}

// confirm says what was done, unless err says that it was not.
func (con *console) confirm(err error, format string, args ...any) error {
	if err == nil {
		_, err = fmt.Fprintf(con.out, format+"\n", args...)
	}
	return err
}

type userAdd struct {
	namedUser
	Role  users.Role `help:"One of ${enum}." required:"" enum:"viewer,operator,maintenance,supervisor,admin" placeholder:"ROLE"`
	Email string     `help:"Where alarms for this role are sent." placeholder:"ADDRESS"`
}

func (c *userAdd) Run(ctx context.Context, con *console) error {
	password, err := readPassword(ctx, con)
	if err != nil {
		return err
	}
	return c.with(ctx, func(ctx context.Context, people *users.Store) error {
		err := people.Add(ctx, users.User{Name: c.Name, Role: c.Role, Email: c.Email}, password)
		return con.confirm(err, "Added %s as %s, in %s.", c.Name, c.Role, c.Data)
	})
}

type userList struct{ peopleFolder }

func (c *userList) Run(ctx context.Context, con *console) error {
	return c.with(ctx, func(ctx context.Context, people *users.Store) error {
		all, err := people.List(ctx)
		if err != nil {
			return err
		}
		table := tabwriter.NewWriter(con.out, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "NAME\tROLE\tSTATE\tLAST LOGIN\tE-MAIL")
		for _, u := range all {
			state := "enabled"
			if u.Disabled {
				state = "disabled"
			}
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", u.Name, u.Role, state, timeOrNever(u.LastLogin), u.Email)
		}
		return table.Flush()
	})
}

func timeOrNever(t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return t.Format(time.RFC3339)
}

type userPassword struct{ namedUser }

func (c *userPassword) Run(ctx context.Context, con *console) error {
	password, err := readPassword(ctx, con)
	if err != nil {
		return err
	}
	return c.edit(ctx, con, users.Edit{Password: password}, "has a new password")
}

type userRole struct {
	namedUser
	Role users.Role `arg:"" help:"One of ${enum}." enum:"viewer,operator,maintenance,supervisor,admin"`
}

func (c *userRole) Run(ctx context.Context, con *console) error {
	return c.edit(ctx, con, users.Edit{Role: c.Role}, "now has the role "+string(c.Role))
}

type userEmail struct {
	namedUser
	Address string `arg:"" optional:"" help:"Left out: none."`
}

func (c *userEmail) Run(ctx context.Context, con *console) error {
	outcome := "now has the address " + c.Address
	if c.Address == "" {
		outcome = "now has no address"
	}
	return c.edit(ctx, con, users.Edit{Email: &c.Address}, outcome)
}

type userDisable struct{ namedUser }

func (c *userDisable) Run(ctx context.Context, con *console) error {
	return c.edit(ctx, con, users.Edit{Disabled: new(true)}, "is disabled")
}

type userEnable struct{ namedUser }

func (c *userEnable) Run(ctx context.Context, con *console) error {
	return c.edit(ctx, con, users.Edit{Disabled: new(false)}, "is enabled")
}

type userLogout struct{ namedUser }

func (c *userLogout) Run(ctx context.Context, con *console) error {
	return c.with(ctx, func(ctx context.Context, people *users.Store) error {
		if _, err := people.Get(ctx, c.Name); err != nil {
			return err
		}
		sessions, err := people.Sessions(ctx, c.Name)
		for _, session := range sessions {
			err = errors.Join(err, people.Revoke(ctx, session.ID, ""))
		}
		return con.confirm(err, "Sessions of %s ended: %d.", c.Name, len(sessions))
	})
}

type userRemove struct{ namedUser }

func (c *userRemove) Run(ctx context.Context, con *console) error {
	return c.with(ctx, func(ctx context.Context, people *users.Store) error {
		return con.confirm(people.Remove(ctx, c.Name, ""), "Removed %s.", c.Name)
	})
}

// readPassword asks twice at a terminal, and otherwise takes the first line of
// standard input. There is no flag for it: other accounts can read a command line.
func readPassword(ctx context.Context, con *console) (password string, err error) {
	read := func() (string, error) { return firstLine(con.in) }
	if in, ok := con.in.(*os.File); ok {
		if state, err := term.GetState(int(in.Fd())); err == nil {
			defer func() { _ = term.Restore(int(in.Fd()), state) }() // Ctrl-C would leave the echo off
			read = func() (string, error) { return askTwice(int(in.Fd()), con.err) }
		}
	}
	type answer struct {
		password string
		err      error
	}
	answered := make(chan answer, 1)
	go func() {
		password, err := read()
		answered <- answer{password, err}
	}()
	select {
	case <-ctx.Done():
		return "", errors.New("interrupted")
	case a := <-answered:
		if a.err == nil && a.password == "" {
			return "", errors.New("no password was given: type it when asked, or pipe it to standard input")
		}
		return a.password, a.err
	}
}

func firstLine(in io.Reader) (string, error) {
	lines := bufio.NewScanner(in)
	lines.Scan()
	return strings.TrimPrefix(lines.Text(), "\uFEFF"), lines.Err() // PowerShell may send a byte order mark
}

func askTwice(terminal int, prompts io.Writer) (string, error) {
	var typed []string
	for _, prompt := range []string{"Password: ", "Again: "} {
		fmt.Fprint(prompts, prompt)
		line, err := term.ReadPassword(terminal)
		fmt.Fprintln(prompts)
		if err != nil {
			return "", err
		}
		typed = append(typed, string(line))
	}
	if typed[0] != typed[1] {
		return "", errors.New("the two passwords differ")
	}
	return typed[0], nil
}
