package plantfile

import (
	"context"
	"errors"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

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

func (f *feature) plantFileState() plantFileState {
	running := f.File()
	state := plantFileState{Path: running.Path, Running: versionOf(running), Problems: []plantfile.Problem{}}
	onDisk, err := f.Load(running.Path)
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

func (f *feature) reloadPlantFile(ctx context.Context, _ *struct{}) (*site.Reply[plantFileState], error) {
	switch err := f.Reload(ctx, site.Who(ctx).Name); {
	case errors.Is(err, f.ErrRefused):
		return nil, huma.Error422UnprocessableEntity(err.Error())
	case err != nil:
		return nil, err
	}
	return site.ReplyWith(f.plantFileState())
}
