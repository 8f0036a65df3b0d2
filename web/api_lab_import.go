package web

import (
	"context"
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/users"
)

// stepWait is how long a request waits for a step, so that a client may ask again at once.
const stepWait = 500 * time.Millisecond

func init() {
	register(func(s *site) {
		describe := describeIn("Import", "/api/v1/imports")
		operation(s, users.View, describe(http.MethodGet, "", "List the last 50 files that were stored"), s.listImports)

		upload := describe(http.MethodPost, "", "Upload a CSV, TSV or xlsx file as the body")
		upload.DefaultStatus, upload.MaxBodyBytes = http.StatusCreated, lab.MaxUploadBytes
		upload.RequestBody = &huma.RequestBody{Content: map[string]*huma.MediaType{
			"application/octet-stream": {Schema: &huma.Schema{Type: "string", Format: "binary"}},
		}}
		operation(s, users.EnterLab, upload, s.receiveUpload)

		step := describe(http.MethodPost, "/{id}/{step}", "Read an uploaded file, check it against history, or store it")
		step.Description = "While the answer has `busy`, get the upload again. The step has then ended with a `question`, an `error` or neither."
		operation(s, users.EnterLab, step, s.startStep)
		operation(s, users.EnterLab, describe(http.MethodGet, "/{id}", "Get an upload's progress or outcome"), s.awaitUpload)
		operation(s, users.EnterLab, describe(http.MethodDelete, "/{id}", "Stop an upload's step, and delete its file"), s.discardUpload)
	})
}

type importList struct {
	Imports []lab.PastImport `json:"imports"`
}

func (s *site) listImports(ctx context.Context, _ *struct{}) (*reply[importList], error) {
	past, err := s.srv.Lab.PastImports(ctx, 50)
	return &reply[importList]{importList{past}}, err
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

func (s *site) receiveUpload(ctx context.Context, in *uploadRequest) (*reply[lab.Upload], error) {
	upload, err := s.srv.Lab.Receive(ctx, in.Name, in.size, in.content)
	return &reply[lab.Upload]{upload}, labProblem(err)
}

type stepRequest struct {
	ID   string `path:"id"`
	Step string `path:"step" enum:"read,check,store"`
	Body *lab.Answers
}

func (s *site) startStep(ctx context.Context, in *stepRequest) (*reply[lab.Upload], error) {
	if err := s.srv.Lab.Start(ctx, in.ID, lab.Step(in.Step), orZero(in.Body)); err != nil {
		return nil, labProblem(err)
	}
	return s.awaitUpload(ctx, &uploadID{in.ID})
}

type uploadID struct {
	ID string `path:"id"`
}

func (s *site) awaitUpload(ctx context.Context, in *uploadID) (*reply[lab.Upload], error) {
	upload, err := s.srv.Lab.Await(ctx, in.ID, stepWait)
	return &reply[lab.Upload]{upload}, labProblem(err)
}

func (s *site) discardUpload(ctx context.Context, in *uploadID) (*reply[lab.Upload], error) {
	upload, err := s.srv.Lab.Discard(ctx, in.ID)
	return &reply[lab.Upload]{upload}, labProblem(err)
}
