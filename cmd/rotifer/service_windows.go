package main

import (
	"context"
	"io"
	"os"
	"strings"

	"golang.org/x/sys/windows/svc"
	"golang.org/x/sys/windows/svc/eventlog"
)

const (
	serviceName = "Rotifer"
	// stopHint covers handing control back to the PLCs and flushing, in milliseconds.
	stopHint = 30_000
)

// runAsService runs the command line under Windows' service manager, if that is
// what started the process. Output goes to the Application event log.
func runAsService() bool {
	if is, err := svc.IsWindowsService(); err != nil || !is {
		return false
	}
	var log io.Writer = io.Discard
	// This fails once the source exists, and without it events are only less tidy.
	_ = eventlog.InstallAsEventCreate(serviceName, eventlog.Error|eventlog.Warning|eventlog.Info)
	if events, err := eventlog.Open(serviceName); err == nil {
		log = eventWriter{events}
	}
	if err := svc.Run(serviceName, service{log}); err != nil {
		_, _ = io.WriteString(log, "level=ERROR "+err.Error())
		os.Exit(1)
	}
	return true
}

type service struct{ log io.Writer }

func (s service) Execute(_ []string, requests <-chan svc.ChangeRequest, status chan<- svc.Status) (ownCode bool, code uint32) {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	ended := make(chan error, 1)
	go func() { ended <- run(ctx, s.log, s.log) }()
	status <- svc.Status{State: svc.Running, Accepts: svc.AcceptStop | svc.AcceptPreShutdown}
	for {
		select {
		case err := <-ended:
			if err != nil {
				_, _ = io.WriteString(s.log, "level=ERROR "+err.Error())
				return true, 1
			}
			return false, 0
		case request := <-requests:
			switch request.Cmd {
			case svc.Interrogate:
				status <- request.CurrentStatus
			case svc.Stop, svc.PreShutdown:
				status <- svc.Status{State: svc.StopPending, WaitHint: stopHint}
				stop()
			}
		}
	}
}

type eventWriter struct{ events *eventlog.Log }

func (w eventWriter) Write(line []byte) (int, error) {
	text, write := strings.TrimSpace(string(line)), w.events.Info
	switch {
	case strings.Contains(text, "level=ERROR"):
		write = w.events.Error
	case strings.Contains(text, "level=WARN"):
		write = w.events.Warning
	}
	return len(line), write(1, text)
}
