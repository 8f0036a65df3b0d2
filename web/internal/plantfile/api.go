package plantfile

import (
	"context"
	"errors"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/explain"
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
	Changes  []string            `json:"changes" doc:"What a reload would change in control now, in sentences."`
	Refusal  string              `json:"refusal,omitempty" doc:"Why a reload would be refused, although the file has no problems."`
}

func versionOf(f *plantfile.File) plantFileVersion {
	return plantFileVersion{f.Digest, len(f.Sources), len(f.Tags), len(f.Controllers), append([]string{}, f.Advice()...)}
}

func (f *feature) plantFileState() plantFileState {
	running := f.File()
	state := plantFileState{Path: running.Path, Running: versionOf(running), Problems: []plantfile.Problem{}, Changes: []string{}}
	onDisk, err := f.Load(running.Path)
	switch problems, listed := errors.AsType[*plantfile.Problems](err); {
	case listed:
		state.Problems = problems.List
	case err != nil:
		state.Problems = []plantfile.Problem{{Message: explain.Error(err)}}
	default:
		state.OnDisk = new(versionOf(onDisk))
		changes, err := f.Preview()
		if state.Changes = append(state.Changes, changes...); err != nil {
			state.Refusal = strings.TrimPrefix(explain.Error(err), f.ErrRefused.Error()+": ")
		}
	}
	return state
}

func (f *feature) reloadPlantFile(ctx context.Context, in *struct {
	Digest string `query:"digest" doc:"Of the file on disk whose changes you read. If it has been edited since, the answer is 409. Left out, there is no check."`
},
) (*site.Reply[plantFileState], error) {
	if in.Digest != "" {
		if onDisk, err := f.Load(f.File().Path); err != nil || onDisk.Digest != in.Digest {
			return nil, huma.Error409Conflict("the file on disk has been edited meanwhile: look again at what a reload would change")
		}
	}
	switch err := f.Reload(ctx, site.Who(ctx).Name); {
	case errors.Is(err, f.ErrRefused):
		return nil, huma.Error422UnprocessableEntity(err.Error())
	case err != nil:
		return nil, err
	}
	return site.ReplyWith(f.plantFileState())
}
