package site

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humachi"

	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/server/users"
)

// OpenAPIPath is where the API describes itself.
const OpenAPIPath = "/api/v1/openapi.json"

const needsKey = "needs"

func (s *Site) addDescription() {
	document := sync.OnceValues(func() ([]byte, error) { return json.Marshal(s.api.OpenAPI()) })
	s.Page(OpenAPIPath, users.View, func(w http.ResponseWriter, r *http.Request) {
		encoded, err := document()
		if err != nil {
			s.FailInternally(w, r, err)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(encoded)
	})
}

// Operation adds a route of the JSON API; op.Path is the whole path. Whatever 4xx
// answers a request for a change is audited as a refusal, unless the handler has
// audited one itself. Any other error is logged and answered with 500.
func Operation[In, Out any](s *Site, needs users.Permission, op huma.Operation, handler func(context.Context, *In) (*Out, error)) {
	op.Metadata = map[string]any{needsKey: needs}
	op.Extensions = map[string]any{"x-roles": needs.Roles()}
	if op.OperationID == "" {
		op.OperationID = huma.GenerateOperationID(op.Method, strings.TrimPrefix(op.Path, "/api/v1"), new(Out))
	}
	op.BodyReadTimeout = -1 // the guard sets it
	huma.Register(s.api, op, func(ctx context.Context, in *In) (*Out, error) {
		out, err := handler(ctx, in)
		if _, stated := errors.AsType[huma.StatusError](err); err == nil || stated {
			return out, err
		}
		if ctx.Err() == nil {
			s.Log.Error("a request failed", "operation", op.OperationID, "error", err)
		}
		return nil, huma.Error500InternalServerError("the server failed: " + err.Error())
	})
}

// DescribeIn returns a short way to describe the operations of one subject.
func DescribeIn(subject, root string) func(method, path, summary string) huma.Operation {
	return func(method, path, summary string) huma.Operation {
		return huma.Operation{Method: method, Path: root + path, Summary: summary, Tags: []string{subject}}
	}
}

// OrZero is for a body that may be left out.
func OrZero[T any](body *T) (value T) {
	if body != nil {
		value = *body
	}
	return value
}

// QuerySpan fills in what a query has left out: the end is now, and the start
// is the usual length before the end.
func (s *Site) QuerySpan(from, to time.Time, usual time.Duration) (start, end time.Time, err error) {
	if to.IsZero() {
		to = s.Clock.Now().Add(time.Millisecond) // the end is exclusive
		if from.After(to) {
			to = from
		}
	}
	if from.IsZero() {
		from = to.Add(-usual)
	}
	if from.After(to) {
		return from, to, huma.Error422UnprocessableEntity("from is later than to")
	}
	return from, to, nil
}

// ParseSpan reads a length of time such as "8 h". One beyond longest is cut to just
// over it, so that it cannot overflow, and the caller refuses it in its own words.
func ParseSpan(text string, longest time.Duration) (time.Duration, error) {
	seconds, err := units.Parse(text, "s")
	if err != nil {
		return 0, huma.Error422UnprocessableEntity("the length of time cannot be read: " + err.Error())
	}
	return time.Duration(min(max(seconds, 0), longest.Seconds()+1) * float64(time.Second)).Round(time.Millisecond), nil
}

// Reply is the output of an operation that answers with a JSON body.
type Reply[T any] struct{ Body T }

// ReplyWith answers an operation with a body.
func ReplyWith[T any](body T) (*Reply[T], error) { return &Reply[T]{body}, nil }

// Nullable encodes NaN and the infinities as null, since JSON has neither.
func Nullable(value float64) *float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return &value
}

func (s *Site) newAPI() huma.API {
	config := huma.DefaultConfig("Rotifer", "1")
	// The library's own routes would have no rule, and its viewer loads from a CDN.
	config.OpenAPIPath, config.DocsPath, config.SchemasPath = "", "", ""
	config.CreateHooks = nil // they add "$schema" to every body
	config.Transformers = []huma.Transformer{s.finishProblem}
	config.Info.Description = "Times are RFC 3339 and errors are problem+json. Each operation lists the roles that may use it under x-roles."
	config.Components.Schemas = huma.NewMapRegistry("#/components/schemas/", schemaName)
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"token": {Type: "http", Scheme: "bearer"}}
	config.Security = []map[string][]string{{"token": {}}}
	return huma.NewAPI(config, guardedAdapter{s})
}

// bareZonePlus finds the "+" of a time's zone, which a query would read as a space.
var bareZonePlus = regexp.MustCompile(`(=\d{4}-\d\d-\d\dT[\d:.%Aa]+)\+(\d\d)`)

// guardedAdapter puts each operation on the router behind its guard.
type guardedAdapter struct{ site *Site }

func (a guardedAdapter) Handle(op *huma.Operation, handler func(huma.Context)) {
	needs, _ := op.Metadata[needsKey].(users.Permission)
	a.site.mount(Rule{op.Method, op.Path, needs}, max(op.MaxBodyBytes, maxBody), func(w http.ResponseWriter, r *http.Request) {
		// This is what `curl -d` calls its JSON, and no operation takes a form.
		if r.Header.Get("Content-Type") == "application/x-www-form-urlencoded" {
			r.Header.Set("Content-Type", "application/json")
		}
		r.URL.RawQuery = bareZonePlus.ReplaceAllString(r.URL.RawQuery, "$1%2B$2")
		handler(humachi.NewContext(op, r, w))
	})
}

func (a guardedAdapter) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	a.site.router.ServeHTTP(w, r)
}

// Mapped converts each item. It never returns nil, so that an empty list is [] in JSON.
func Mapped[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
