package lab

import (
	"context"
	"io"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/lab"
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
	ID   string `path:"id"`
	Step string `path:"step" enum:"read,check,store"`
	Body *lab.Answers
}

func (f *feature) startStep(ctx context.Context, in *stepRequest) (*site.Reply[lab.Upload], error) {
	if err := f.lab.Start(ctx, in.ID, lab.Step(in.Step), site.OrZero(in.Body)); err != nil {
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
