package lab

import (
	"context"
	"io"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// stepWait is how long a request waits for a step, so that a client may ask again at once.
const stepWait = 500 * time.Millisecond

type importList struct {
	Imports []lab.PastImport `json:"imports"`
}

func (f *feature) listImports(ctx context.Context, _ *struct{}) (*site.Reply[importList], error) {
	past, err := f.lab.PastImports(ctx, 50)
	return &site.Reply[importList]{Body: importList{past}}, err
}

type undoRequest struct {
	Number int64 `path:"number"`
	Body   *undoReason
}

type undoReason struct {
	Reason string `json:"reason,omitempty" maxLength:"500"`
}

// undoImport goes on if its client leaves, as an import does.
func (f *feature) undoImport(ctx context.Context, in *undoRequest) (*site.Reply[lab.Undone], error) {
	undone, err := f.lab.Undo(context.WithoutCancel(ctx), in.Number, site.OrZero(in.Body).Reason)
	return &site.Reply[lab.Undone]{Body: undone}, labProblem(err)
}

type uploadRequest struct {
	Name string `query:"name" default:"unnamed file" doc:"The file's name, for the record"`

	size    int64
	content io.Reader
}

// Resolve takes the body as a stream, which the library would read into memory.
func (u *uploadRequest) Resolve(c huma.Context) []error {
	u.size, _ = strconv.ParseInt(c.Header("Content-Length"), 10, 64)
	u.content = c.BodyReader()
	return nil
}

func (f *feature) receiveUpload(ctx context.Context, in *uploadRequest) (*site.Reply[lab.Upload], error) {
	upload, err := f.lab.Receive(ctx, in.Name, in.size, in.content)
	return &site.Reply[lab.Upload]{Body: upload}, labProblem(err)
}

type stepRequest struct {
	ID    string       `path:"id"`
	Step  string       `path:"step" enum:"read,check,store"`
	Units units.System `query:"units" enum:"metric,us" doc:"Of the values that a question names. Left out: each tag's own."`
	Body  *lab.Answers
}

func (f *feature) startStep(ctx context.Context, in *stepRequest) (*site.Reply[lab.Upload], error) {
	answers := site.OrZero(in.Body)
	answers.Shown = func(def tags.Def) (string, units.Conversion) { return f.Shown(in.Units, def) }
	if err := f.lab.Start(ctx, in.ID, lab.Step(in.Step), answers); err != nil {
		return nil, labProblem(err)
	}
	return f.awaitUpload(ctx, &uploadID{in.ID})
}

type uploadID struct {
	ID string `path:"id"`
}

func (f *feature) awaitUpload(ctx context.Context, in *uploadID) (*site.Reply[lab.Upload], error) {
	upload, err := f.lab.Await(ctx, in.ID, stepWait)
	return &site.Reply[lab.Upload]{Body: upload}, labProblem(err)
}

func (f *feature) discardUpload(ctx context.Context, in *uploadID) (*site.Reply[lab.Upload], error) {
	upload, err := f.lab.Discard(ctx, in.ID)
	return &site.Reply[lab.Upload]{Body: upload}, labProblem(err)
}
