package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/rotifer-scada/rotifer/internal/sheet"
)

// userFile is a sheet that was named on the command line.
type userFile struct {
	*os.File
	name      string
	size      int64
	temporary bool
}

// openUserFile also takes a pipe, or - for standard input. These are copied,
// because a sheet is read more than once.
func openUserFile(path string, con *console) (*userFile, error) {
	if path == "-" {
		return copyOf("standard input", con.in)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return &userFile{File: file, name: path, size: info.Size()}, nil
	}
	defer file.Close()
	if err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; name one file", path)
	}
	return copyOf(path, file)
}

func copyOf(name string, from io.Reader) (*userFile, error) {
	file, err := os.CreateTemp("", "rotifer-sheet-")
	if err != nil {
		return nil, err
	}
	f := &userFile{File: file, name: name, temporary: true}
	if f.size, err = io.Copy(file, io.LimitReader(from, sheet.MaxBytes+1)); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func (f *userFile) Close() error {
	err := f.File.Close()
	if f.temporary {
		err = errors.Join(err, os.Remove(f.Name()))
	}
	return err
}

func (f *userFile) read(ctx context.Context, con *console, options sheet.Options) (*sheet.Table, error) {
	progress, done := f.progress(con, "Reading")
	defer done()
	table, err := sheet.Open(ctx, f, f.size, options, progress)
	return table, f.named(err)
}

// named puts the file's name before an error.
func (f *userFile) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", f.name, err)
}

// progress shows a bar on a terminal, for a file that takes a while.
func (f *userFile) progress(con *console, doing string) (progress sheet.Progress, done func()) {
	const steps, quickBytes = 1000, 1 << 20
	terminal, ok := con.err.(*os.File)
	if !ok || !term.IsTerminal(int(terminal.Fd())) || f.size < quickBytes {
		return func(float64) {}, func() {}
	}
	bar := progressbar.NewOptions(steps, progressbar.OptionSetWriter(terminal), progressbar.OptionSetDescription(doing), progressbar.OptionClearOnFinish())
	// A broken terminal is no reason to stop.
	return func(share float64) { _ = bar.Set(min(int(share*steps), steps-1)) }, func() { _ = bar.Finish() }
}

func printLines(to io.Writer, lines []string) {
	for _, line := range lines {
		fmt.Fprintln(to, line)
	}
}
