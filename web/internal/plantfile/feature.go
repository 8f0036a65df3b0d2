// Package plantfile compares the plant file on disk with the one in force, and reloads it.
package plantfile

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

// Parts are what the feature uses of the server.
type Parts struct {
	Load       func(path string) (*plantfile.File, error)
	Preview    func() ([]string, error) // what Reload would change in control
	Reload     func(ctx context.Context, by string) error
	ErrRefused error // what Preview and Reload wrap when the file is at fault
}

type feature struct {
	*site.Site
	Parts
}

// Add puts the feature on a site.
func Add(s *site.Site, parts Parts) {
	f := &feature{s, parts}
	s.ListedPage(site.NavEntry{Section: site.NavSystem, Order: 45, Needs: users.Administer, Link: ui.Link{Label: "Plant file", Href: "/plant-file", Icon: "file"}},
		plantFilePage(), "plant-file.js", "plant-file.css")

	site.Operation(s, users.Administer, huma.Operation{
		Method: http.MethodGet, Path: "/api/v1/plant-file", Summary: "Compare the plant file in force with the one on disk, and say what a reload would change", Tags: []string{"Plant file"},
	}, func(context.Context, *struct{}) (*site.Reply[plantFileState], error) {
		return site.ReplyWith(f.plantFileState())
	})
	site.Operation(s, users.Administer, huma.Operation{
		Method: http.MethodPost, Path: "/api/v1/plant-file/reload", Summary: "Put the plant file on disk in force", Tags: []string{"Plant file"},
	}, f.reloadPlantFile)
}
