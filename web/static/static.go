// Package static serves the style sheets and browser modules: the shared ones,
// which it holds, and those of each feature.
package static

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/web/internal"
)

//go:embed css js icon.svg
var shared embed.FS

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
	folders := []fs.FS{shared}
	features, _ := internal.FeatureFiles.ReadDir(".")
	for _, feature := range features {
		folder, _ := fs.Sub(internal.FeatureFiles, feature.Name())
		folders = append(folders, folder)
	}
	return merge(folders)
})

// merge gives the files of all folders one set of addresses, such as js/dom.js.
// It panics on two of the same name, which every test of a site would show.
func merge(folders []fs.FS) map[string]asset {
	all := map[string]asset{}
	for _, folder := range folders {
		_ = fs.WalkDir(folder, ".", func(name string, _ fs.DirEntry, _ error) error {
			if _, taken := all[name]; taken {
				panic("two features, or a feature and web/static, have the file " + name)
			}
			if data, err := fs.ReadFile(folder, name); err == nil {
				sum := sha256.Sum256(data)
				all[name] = asset{data, fmt.Sprintf(`"%x"`, sum[:8])}
			}
			return nil
		})
	}
	return all
}

// Version changes whenever any file does. An open page compares it with the
// server's, and so learns of an upgrade.
var Version = sync.OnceValue(func() string {
	sum := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(assets())) {
		sum.Write([]byte(assets()[name].etag))
	}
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
