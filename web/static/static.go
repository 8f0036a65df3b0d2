// Package static embeds the style sheets and browser modules, and serves them.
package static

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"
)

//go:embed css js icon.svg
var files embed.FS

// The types are fixed here because Windows takes them from its registry, where
// ".js" is often plain text, and a browser refuses such a module.
var contentTypes = map[string]string{
	".css": "text/css; charset=utf-8",
	".js":  "text/javascript; charset=utf-8",
	".svg": "image/svg+xml",
}

type asset struct {
	data []byte
	etag string
}

var assets = sync.OnceValue(func() map[string]asset {
	all := map[string]asset{}
	_ = fs.WalkDir(files, ".", func(name string, _ fs.DirEntry, _ error) error {
		if data, err := files.ReadFile(name); err == nil {
			sum := sha256.Sum256(data)
			all[name] = asset{data, fmt.Sprintf(`"%x"`, sum[:8])}
		}
		return nil
	})
	return all
})

// Version changes whenever any file does. An open page compares it with the
// server's, and so learns of an upgrade.
var Version = sync.OnceValue(func() string {
	sum := sha256.New()
	_ = fs.WalkDir(files, ".", func(name string, _ fs.DirEntry, _ error) error {
		sum.Write([]byte(assets()[name].etag))
		return nil
	})
	return fmt.Sprintf("%x", sum.Sum(nil)[:8])
})

// Handler serves the files under /static/. Browsers revalidate each one, so an
// upgrade never mixes old and new modules.
func Handler() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := strings.TrimPrefix(r.URL.Path, "/static/")
		file, ok := assets()[name]
		if !ok {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", contentTypes[path.Ext(name)])
		w.Header().Set("Cache-Control", "no-cache")
		w.Header().Set("ETag", file.etag)
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(file.data))
	})
}
