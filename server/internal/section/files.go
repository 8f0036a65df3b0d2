package section

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// FilePath returns a path, taken from the plant file's folder if it is relative.
func (n Node) FilePath() string {
	path := n.Text()
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(n.doc.dir, path)
}

// Contents reads the file that the node names, which may have at most limit bytes.
func (n Node) Contents(limit int64) ([]byte, bool) {
	if n.doc.ended {
		return nil, false
	}
	data, err := ReadFile(n.FilePath(), limit)
	return data, n.OK(err) && n.CountText(len(data))
}

// Secret is a password or key. It prints as stars.
type Secret string

func (Secret) String() string { return "***" }

// MarshalText keeps the secret out of JSON and logs.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// Secret reads {env: NAME} or {file: PATH}. A plant file is copied and mailed
// around, so it never holds the secret itself.
func (n Node) Secret() Secret {
	if !n.Present() {
		return ""
	}
	const how = "write {env: VARIABLE} or {file: PATH}"
	if !n.IsMapping() {
		n.Errorf("a secret does not belong in the plant file; %s", how)
		return ""
	}
	m := n.Fields()
	env, file := m.Get("env"), m.Get("file")
	m.Done()
	switch {
	case env.Present() == file.Present():
		n.Errorf("%s", how)
	case env.Present():
		value := os.Getenv(env.Text())
		if value == "" {
			env.Errorf("the environment variable %s is not set", env.Text())
		}
		return Secret(value)
	default:
		data, _ := file.Contents(MaxSecretBytes)
		return Secret(strings.TrimRight(strings.TrimPrefix(string(data), "\ufeff"), "\r\n"))
	}
	return ""
}

// ReadFile reads a file of at most limit bytes.
func ReadFile(path string, limit int64) ([]byte, error) {
	data, err := readAtMost(path, limit+1)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot read %s: %w", path, err)
	case int64(len(data)) > limit:
		return nil, fmt.Errorf("%s is larger than the limit of %d KiB", path, limit>>10)
	}
	return data, nil
}

func readAtMost(path string, size int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, size))
}
