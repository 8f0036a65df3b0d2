package main

import (
	"context"
	"fmt"
	"runtime"

	"github.com/rotifer-scada/rotifer/internal/version"
)

type versionCommand struct{}

func (*versionCommand) Run(_ context.Context, con *console) error {
	_, err := fmt.Fprintf(con.out, "rotifer %s (%s, %s/%s)\n", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}
