package site

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/explain"
	"github.com/rotifer-scada/rotifer/server/audit"
)

// Statuses gives the HTTP status of each error by which a part of the server refuses.
type Statuses map[error]int

// Of returns err with its status. An error that has none stays as it is, and is answered with 500.
func (s Statuses) Of(err error) error {
	for refusal, status := range s {
		if errors.Is(err, refusal) {
			return huma.NewError(status, err.Error())
		}
	}
	return err
}

// ruleWords rewords the API library's findings. What it does not know stays readable, if terse.
var ruleWords = strings.NewReplacer(
	"expected length <= ", "has too many characters; the most is ", "expected length >= ", "has too few characters; the least is ",
	"expected array length <= ", "has too many entries; the most is ", "expected array length >= ", "has too few entries; the least is ",
	"expected number <= ", "must be at most ", "expected number >= ", "must be at least ",
	"expected number < ", "must be below ", "expected number > ", "must be above ",
	"expected number", "must be a number", "invalid float", "must be a number",
	"expected integer", "must be a whole number", "invalid integer", "must be a whole number",
	"expected value to be ", "must be ", "expected required property ", "needs ", " to be present", "",
	"expected string to be RFC 3339 date-time", "must be a date and time", "invalid date/time for format 2006-01-02T15:04:05.999999999Z07:00", "must be a date and time",
	"unexpected property", "is not known here",
)

// wordProblem makes the detail a sentence that says all. The library's findings stay under errors, for programs.
func wordProblem(problem *huma.ErrorModel) {
	var findings []string
	for _, finding := range problem.Errors {
		if finding == nil {
			continue
		}
		subject := "the request"
		if _, name, named := strings.Cut(finding.Location, "."); named {
			subject = fmt.Sprintf("%q", name)
		}
		if words := ruleWords.Replace(finding.Message); words != finding.Message {
			findings = append(findings, subject+" "+words)
		} else {
			findings = append(findings, subject+" cannot be read: "+words)
		}
		if strings.HasPrefix(finding.Location, "body") {
			finding.Value = nil // it may be a password, or very long
		}
	}
	if len(findings) > 0 {
		problem.Detail = strings.Join(findings, "; ")
	}
	problem.Detail = explain.Text(strings.TrimPrefix(problem.Detail, "invalid request: "))
}

// finishProblem sees every answer of an operation, including those of the library's validation.
func (s *Site) finishProblem(c huma.Context, _ string, body any) (any, error) {
	if problem, ok := body.(*huma.ErrorModel); ok {
		wordProblem(problem)
		if c.Method() != http.MethodGet && problem.Status < http.StatusInternalServerError && !audit.WasRefused(c.Context()) {
			s.AuditRefusal(c.Context(), "request.refuse", c.Method()+" "+c.URL().Path, problem.Detail)
		}
	}
	return body, nil
}

func isAPI(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, "/api/") }

// wantsPage reports whether an answer will be shown by a browser.
func wantsPage(r *http.Request) bool {
	return !isAPI(r) && r.URL.Path != "/metrics" && r.Header.Get("Upgrade") == ""
}

func acceptsHTML(r *http.Request) bool { return strings.Contains(r.Header.Get("Accept"), "text/html") }

// forReader picks the words for a person at a browser, or those for a script's author.
func forReader(r *http.Request, person, author string) string {
	if acceptsHTML(r) || r.Header.Get(csrfHeader) != "" {
		return person
	}
	return author
}

// Fail answers with a page for a person, and with problem+json for a script.
func (s *Site) Fail(w http.ResponseWriter, r *http.Request, status int, why string) {
	if wantsPage(r) && acceptsHTML(r) {
		s.renderFailure(w, r, status, explain.Text(why))
		return
	}
	WriteProblem(w, status, why)
}

// WriteProblem answers with problem+json.
func WriteProblem(w http.ResponseWriter, status int, why string) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(huma.NewError(status, explain.Text(why))) //nolint:errchkjson // a failed write has nobody to be told to
}
