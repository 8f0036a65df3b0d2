package webtest

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"
)

// Client is one browser or script.
type Client struct {
	HTTP   *http.Client
	Header http.Header // sent with every request

	site *Site
}

// Answer is a whole response.
type Answer struct {
	Status int
	Header http.Header
	Body   string

	site    *Site
	request string
}

// Get is Do for a GET.
func (c *Client) Get(path string) Answer {
	c.site.t.Helper()
	return c.Do(http.MethodGet, path, nil)
}

// Post is Do for a POST.
func (c *Client) Post(path string, body any) Answer {
	c.site.t.Helper()
	return c.Do(http.MethodPost, path, body)
}

// Do sends a request. A body of url.Values is a form, a string is JSON already,
// an io.Reader is sent as it is, and anything else but nil is encoded as JSON.
func (c *Client) Do(method, path string, body any) Answer {
	c.site.t.Helper()
	content, contentType := c.encode(body)
	request, err := http.NewRequestWithContext(c.site.t.Context(), method, c.site.URL+path, content)
	c.site.must(err)
	request.Header = c.Header.Clone()
	if host := c.Header.Get("Host"); host != "" {
		request.Host = host
	}
	if contentType != "" {
		request.Header.Set("Content-Type", contentType)
	}
	response, err := c.HTTP.Do(request)
	c.site.must(err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	c.site.must(err)
	return Answer{Status: response.StatusCode, Header: response.Header, Body: string(text), site: c.site, request: method + " " + path}
}

func (c *Client) encode(body any) (content io.Reader, contentType string) {
	switch body := body.(type) {
	case nil:
		return nil, ""
	case url.Values:
		return strings.NewReader(body.Encode()), "application/x-www-form-urlencoded"
	case string:
		return strings.NewReader(body), "application/json"
	case io.Reader:
		return body, ""
	}
	encoded, err := json.Marshal(body)
	c.site.must(err)
	return bytes.NewReader(encoded), "application/json"
}

// Login submits the login form as a user whose password is Password. From then
// on the client sends the session's CSRF token, as pages do.
func (c *Client) Login(name string) *Client {
	c.site.t.Helper()
	return c.Enter("/login", url.Values{"name": {name}, "password": {Password}})
}

// Enter is Login for any form that starts a session.
func (c *Client) Enter(path string, form url.Values) *Client {
	c.site.t.Helper()
	c.Post(path, form).Want(http.StatusSeeOther)
	var account struct{ CSRF string }
	c.Get("/api/v1/account").JSON(&account)
	c.Header.Set("X-CSRF-Token", account.CSRF)
	return c
}

// Want fails the test unless the answer has the status and contains each text.
func (a Answer) Want(status int, texts ...string) Answer {
	a.site.t.Helper()
	if a.Status != status {
		a.site.t.Fatalf("%s: status %d, want %d: %.600s", a.request, a.Status, status, a.Body)
	}
	for _, text := range texts {
		if !strings.Contains(a.Body, text) {
			a.site.t.Fatalf("%s: no %q in: %.2000s", a.request, text, a.Body)
		}
	}
	return a
}

// JSON decodes a successful answer, and fails the test on any other.
func (a Answer) JSON(into any) {
	a.site.t.Helper()
	if a.Status >= http.StatusMultipleChoices {
		a.Want(http.StatusOK)
	}
	a.site.must(json.Unmarshal([]byte(a.Body), into))
}
