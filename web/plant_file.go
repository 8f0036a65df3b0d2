package web

import (
	"context"
	"errors"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

func init() {
	register(func(s *site) {
		s.navigate(navEntry{section: navSystem, order: 45, needs: users.Administer, link: ui.Link{Label: "Plant file", Href: "/plant-file", Icon: "file"}})
		s.page("/plant-file", users.Administer, func(w http.ResponseWriter, r *http.Request) {
			s.render(w, r, ui.Page{Title: "Plant file", Scripts: []string{"plant-file.js"}}, plantFilePage())
		})
		operation(s, users.Administer, huma.Operation{
			Method: http.MethodGet, Path: "/api/v1/plant-file", Summary: "Compare the plant file in force with the one on disk", Tags: []string{"Plant file"},
		}, func(context.Context, *struct{}) (*reply[plantFileState], error) { return replyWith(s.plantFileState()) })
		operation(s, users.Administer, huma.Operation{
			Method: http.MethodPost, Path: "/api/v1/plant-file/reload", Summary: "Put the plant file on disk in force", Tags: []string{"Plant file"},
		}, s.reloadPlantFile)
	})
}

type plantFileVersion struct {
	Digest      string   `json:"digest" doc:"The start of its SHA-256."`
	Sources     int      `json:"sources"`
	Tags        int      `json:"tags"`
	Controllers int      `json:"controllers"`
	Advice      []string `json:"advice" doc:"What is allowed but unwise."`
}

type plantFileState struct {
	Path     string              `json:"path"`
	Running  plantFileVersion    `json:"running"`
	OnDisk   *plantFileVersion   `json:"on_disk,omitempty" doc:"Left out if it has problems."`
	Problems []plantfile.Problem `json:"problems"`
}

func versionOf(f *plantfile.File) plantFileVersion {
	return plantFileVersion{f.Digest, len(f.Sources), len(f.Tags), len(f.Controllers), append([]string{}, f.Advice()...)}
}

func (s *site) plantFileState() plantFileState {
	running := s.srv.File()
	state := plantFileState{Path: running.Path, Running: versionOf(running), Problems: []plantfile.Problem{}}
	onDisk, err := plantfile.Load(running.Path, server.Types())
	switch problems, listed := errors.AsType[*plantfile.Problems](err); {
	case listed:
		state.Problems = problems.List
	case err != nil:
		state.Problems = []plantfile.Problem{{Message: err.Error()}}
	default:
		state.OnDisk = new(versionOf(onDisk))
	}
	return state
}

func (s *site) reloadPlantFile(ctx context.Context, _ *struct{}) (*reply[plantFileState], error) {
	switch err := s.srv.Reload(ctx, who(ctx).Name); {
	case errors.Is(err, server.ErrRefused):
		return nil, huma.Error422UnprocessableEntity(err.Error())
	case err != nil:
		return nil, err
	}
	return replyWith(s.plantFileState())
}
