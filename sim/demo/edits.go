package demo

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"go.yaml.in/yaml/v3"
)

const (
	signature = "# Written by Rotifer for its simulated plant"
	// Files with this first line have no checksum.
	formerHeading = signature + ", anew at each start.\n"
)

// Wrote reports whether the file at path began as the simulator's own plant file.
func Wrote(path string) bool {
	text, err := os.ReadFile(path)
	return err == nil && bytes.HasPrefix(text, []byte(signature))
}

// withHeading puts a line before the text by which a later edit can be told.
func withHeading(text []byte) []byte {
	return fmt.Appendf(nil, "%s (%.4x). Your edits are kept; delete the file to undo them.\n%s", signature, sha256.Sum256(text), text)
}

// writePlantFile writes the simulator's text, unless a person has edited the file.
// Then it changes only the PLC's address, which may differ at each start.
func writePlantFile(path string, text []byte, endpoint string) (edited bool, err error) {
	old, err := os.ReadFile(path)
	_, body, _ := bytes.Cut(old, []byte("\n"))
	switch text = withHeading(text); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return false, err
	case bytes.HasPrefix(old, []byte(formerHeading)):
		if err := os.Rename(path, path+".old"); err != nil { // it may have been edited
			return false, err
		}
	case len(old) > 0 && !bytes.Equal(old, withHeading(body)):
		text, edited = withEndpoint(old, endpoint), true
	}
	if err := os.WriteFile(path+".new", text, 0o600); err != nil {
		return false, err
	}
	return edited, os.Rename(path+".new", path)
}

// withEndpoint leaves a text that it cannot read as it is, for the plant file's reader to report.
func withEndpoint(text []byte, endpoint string) []byte {
	var file struct {
		Sources map[string]struct{ Endpoint string }
	}
	if _ = yaml.Unmarshal(text, &file); file.Sources[source].Endpoint == "" {
		return text
	}
	return bytes.ReplaceAll(text, []byte(file.Sources[source].Endpoint), []byte(endpoint))
}
