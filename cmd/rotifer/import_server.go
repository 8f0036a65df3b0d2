package main

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/lab"
)

type serverFlags struct {
	Server     string `help:"Its address, such as http://127.0.0.1:8080." placeholder:"URL"`
	Token      string `help:"From rotifer token create, with the role operator or above." placeholder:"TOKEN"`
	ServerCert string `help:"The certificate to trust, such as web-cert.pem from its data folder." placeholder:"FILE"`
}

// importsAPI is /api/v1/imports of one server.
type importsAPI struct {
	client     *http.Client
	url, token string
}

func (f serverFlags) imports() (*importsAPI, error) {
	if u, err := url.Parse(f.Server); err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil, fmt.Errorf("--server takes an address such as http://127.0.0.1:8080, not %q", f.Server)
	}
	if f.Token == "" {
		return nil, errors.New("--server needs --token; make one on the server with: rotifer token create import --role operator --data DIR")
	}
	transport := &http.Transport{TLSHandshakeTimeout: 20 * time.Second, ResponseHeaderTimeout: 2 * time.Minute, DisableKeepAlives: true}
	if f.ServerCert != "" {
		pem, err := os.ReadFile(f.ServerCert)
		if err != nil {
			return nil, fmt.Errorf("--server-cert: %w", err)
		}
		if transport.TLSClientConfig = (&tls.Config{RootCAs: x509.NewCertPool()}); !transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("--server-cert: %s holds no certificate in PEM", f.ServerCert)
		}
	}
	// The file and the token go to the named address and nowhere else.
	client := &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return &importsAPI{client, strings.TrimRight(f.Server, "/") + "/api/v1/imports", strings.TrimSpace(f.Token)}, nil
}

var errNoRotifer = errors.New("the answer is not that of a Rotifer; check --server")

func (a *importsAPI) call(ctx context.Context, method, path, contentType string, body io.Reader, size int64) (state lab.Upload, err error) {
	if err = a.exchange(ctx, method, path, contentType, body, size, &state); err == nil && state.ID == "" {
		err = errNoRotifer
	}
	return state, err
}

func (a *importsAPI) exchange(ctx context.Context, method, path, contentType string, body io.Reader, size int64, answer any) error {
	request, err := http.NewRequestWithContext(ctx, method, a.url+path, body)
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+a.token)
	if request.ContentLength = size; body != nil {
		request.Header.Set("Content-Type", contentType)
	}
	response, err := a.client.Do(request)
	if _, untrusted := errors.AsType[x509.UnknownAuthorityError](err); untrusted {
		return fmt.Errorf("%w; if it is the server's own, name web-cert.pem from its data folder with --server-cert", err)
	} else if err != nil {
		return fmt.Errorf("cannot reach the server: %w", err)
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		var problem struct{ Detail string }
		_ = json.NewDecoder(response.Body).Decode(&problem) // the status alone will do
		return fmt.Errorf("the server answered %s: %s", response.Status, cmp.Or(problem.Detail, "check --server"))
	}
	if err := json.NewDecoder(response.Body).Decode(answer); err != nil {
		return errNoRotifer
	}
	return nil
}

// step takes an upload through a step, and returns its state once that has ended.
func (a *importsAPI) step(ctx context.Context, id string, step lab.Step, answers lab.Answers, progress func(lab.Upload)) (lab.Upload, error) {
	body, err := json.Marshal(answers)
	if err != nil {
		return lab.Upload{}, err
	}
	state, err := a.call(ctx, http.MethodPost, "/"+id+"/"+string(step), "application/json", bytes.NewReader(body), int64(len(body)))
	for err == nil && state.Busy != "" { // the server waits a moment before each answer
		progress(state)
		state, err = a.call(ctx, http.MethodGet, "/"+id, "", nil, 0)
	}
	return state, err
}

// discard stops whatever step is running, also after ctx has ended, and returns the last state.
func (a *importsAPI) discard(ctx context.Context, id string) (lab.Upload, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer cancel()
	return a.call(ctx, http.MethodDelete, "/"+id, "", nil, 0)
}

func (c *importCommand) intoServer(ctx context.Context, con *console, file *userFile) (imported, error) {
	api, err := c.Remote.imports()
	if err != nil {
		return imported{}, err
	}
	if file.size > lab.MaxUploadBytes {
		return imported{}, fmt.Errorf("%s: a running server takes up to %d MB; split the file", file.name, lab.MaxUploadBytes>>20)
	}
	upload, err := api.call(ctx, http.MethodPost, "?name="+url.QueryEscape(filepath.Base(file.name)),
		"application/octet-stream", io.NewSectionReader(file, 0, file.size), file.size)
	if err != nil {
		return imported{}, err
	}
	state, err := c.takeThrough(ctx, con, file, api, upload.ID)
	last, lost := api.discard(ctx, upload.ID)
	switch {
	case err != nil && lost == nil && last.Stored: // it ended just before the interruption
		state, err = last, nil
	case err != nil && lost != nil && !c.DryRun:
		err = fmt.Errorf("%w; the file is stored whole or not at all, and importing it again adds no duplicates", err)
	case state.Question != nil:
		err = file.named(state.Question)
	case state.Error != "":
		err = file.named(errors.New(state.Error))
	}
	return imported{state.Preview, state.Outcome}, err
}

func (c *importCommand) takeThrough(ctx context.Context, con *console, file *userFile, api *importsAPI, id string) (lab.Upload, error) {
	run := func(step lab.Step, doing string) (lab.Upload, error) {
		progress, done := file.progress(con, doing)
		defer done()
		return api.step(ctx, id, step, lab.Answers{Options: c.Reading, Choices: c.Choices}, func(state lab.Upload) { progress(state.Progress) })
	}
	state, err := run(lab.ReadStep, "Reading")
	switch {
	case err != nil || state.Preview == nil || c.DryRun && !anyMapped(state.Preview.Columns):
		return state, err
	case c.DryRun:
		return run(lab.CheckStep, "Comparing")
	}
	return run(lab.StoreStep, "Importing")
}
