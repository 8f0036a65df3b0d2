package main

import (
	"context"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/link"
	"github.com/rotifer-scada/rotifer/server/opcua"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

func checkOnline(ctx context.Context, con *console, file *plantfile.File, folder trustFolder) error {
	return folder.withTrust(ctx, func(ctx context.Context, trust *opcua.Trust) error {
		faults := 0
		for _, source := range file.Sources {
			fmt.Fprintf(con.out, "\nSource %s, %s\n", source.Name, source.Endpoint)
			faults += printVerdict(con.out, server.Verify(ctx, file, source, trust))
		}
		if faults > 0 {
			return fmt.Errorf("found %s; nothing was written", counted(faults, "fault"))
		}
		return con.confirm(nil, "\nNo fault found; nothing was written.")
	})
}

// printVerdict lists every value, for comparing with the instruments, and then
// what is wrong, where it does not scroll away.
func printVerdict(out io.Writer, verdict link.Verdict) (faults int) {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	var remarks []string
	for _, tag := range verdict.Tags {
		outcome := "ok"
		for _, warning := range tag.Warnings {
			outcome, remarks = "warning", append(remarks, "Warning: "+tag.Tag+": "+warning)
		}
		for _, fault := range tag.Faults {
			outcome, remarks = "FAULT", append(remarks, "Fault: "+tag.Tag+": "+fault)
			faults++
		}
		fmt.Fprintf(table, "  %s\t%s\t%s\t%s", outcome, tag.Tag, tag.Type, tag.Value)
		if tag.Detail != "" {
			fmt.Fprintf(table, "\t%s", tag.Detail)
		}
		fmt.Fprintln(table)
	}
	_ = table.Flush() // the console has nobody to tell
	for _, note := range verdict.Notes {
		fmt.Fprintln(out, "Note:", note)
	}
	for _, remark := range remarks {
		fmt.Fprintln(out, remark)
	}
	if verdict.Problem != "" {
		fmt.Fprintln(out, "Fault:", verdict.Problem)
		faults++
	}
	return faults
}
