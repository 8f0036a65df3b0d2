package e2e

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/css"
	"github.com/chromedp/cdproto/dom"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/users"
)

// tab is one person's browser, with cookies of its own. Its methods wait for
// what they need, and fail the test if it does not come. The test also fails on
// any console error that expectError has not named.
type tab struct {
	t    *testing.T
	ctx  context.Context
	site string

	mu       sync.Mutex
	errors   []string
	expected []string
}

// open logs in with a one-click role and shows a page. The site is demo(t), or
// the URL of a webtest site that has DemoRoles. The empty role stays logged out.
func open(t *testing.T, site string, role users.Role, path string) *tab {
	t.Helper()
	needBrowser(t)
	browser, err := sharedBrowser()
	if err != nil {
		t.Fatal(err)
	}
	p := &tab{t: t, site: site}
	ctx, closeTab := chromedp.NewContext(browser, chromedp.WithNewBrowserContext(), chromedp.WithListener(p.observe))
	p.ctx = ctx
	t.Cleanup(func() {
		if t.Failed() {
			p.screenshot("failed " + strings.ReplaceAll(t.Name(), "/", " "))
		}
		closeTab()
		p.checkConsole()
	})
	p.must(chromedp.Do(ctx))
	// Reports of every request, element and style sheet would only cost time.
	command(p, css.Disable, cdp.Empty{})
	command(p, dom.Disable, cdp.Empty{})
	command(p, network.Disable, cdp.Empty{})
	p.resize(1440, 900)
	if role != "" {
		p.logIn(role)
	}
	p.visit(path)
	return p
}

// logIn sends the login page's form from here, which spares the browser two pages.
func (p *tab) logIn(role users.Role) {
	p.t.Helper()
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	answer, err := client.PostForm(p.site+"/login/demo", url.Values{"role": {string(role)}})
	p.must(err)
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusSeeOther {
		p.t.Fatalf("cannot log in as %s: %s", role, answer.Status)
	}
	for _, cookie := range answer.Cookies() {
		command(p, network.SetCookie, network.SetCookieParams{Name: cookie.Name, Value: cookie.Value, URL: p.site, HTTPOnly: new(true)})
	}
}

func (p *tab) observe(event any) {
	var text string
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		text = fmt.Sprint(e.ExceptionDetails.Text, " ", e.ExceptionDetails.URL)
		if thrown := e.ExceptionDetails.Exception; thrown != nil {
			text += " " + thrown.Description
		}
	case *runtime.EventConsoleAPICalled:
		for _, arg := range e.Args {
			if e.Type == "error" {
				text += string(arg.Value) + arg.Description
			}
		}
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" {
			text = e.Entry.Text + " " + e.Entry.URL
		}
	}
	// Once the test is over its site stops, before the tab does.
	if text != "" && p.t.Context().Err() == nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.errors = append(p.errors, text)
	}
}

// expectError allows console errors that contain any of the texts. The browser
// logs every refused request, so a test that provokes one names its status.
func (p *tab) expectError(texts ...string) { p.expected = append(p.expected, texts...) }

func (p *tab) checkConsole() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, text := range slices.Compact(p.errors) {
		if !slices.ContainsFunc(p.expected, func(allowed string) bool { return strings.Contains(text, allowed) }) {
			p.t.Errorf("console error: %s", text)
		}
	}
}

func (p *tab) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func (p *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, testenv.Patience)
	defer cancel()
	p.must(chromedp.Do(ctx, steps...))
}

// command sends one command of the DevTools protocol.
func command[P, R any](p *tab, cmd cdp.Command[P, R], params P) R {
	p.t.Helper()
	result, err := chromedp.Call(p.ctx, cmd, params)
	p.must(err)
	return result
}

// try evaluates an expression, awaiting a promise. Its %s are args as JSON.
func try[T any](p *tab, expression string, args ...any) (T, error) {
	for i, arg := range args {
		encoded, err := json.Marshal(arg)
		p.must(err)
		args[i] = encoded
	}
	if len(args) > 0 {
		expression = fmt.Sprintf(expression, args...)
	}
	ctx, cancel := context.WithTimeout(p.ctx, testenv.Patience)
	defer cancel()
	return chromedp.Run(ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// eval is try for what must succeed.
func eval[T any](p *tab, expression string, args ...any) T {
	p.t.Helper()
	value, err := try[T](p, expression, args...)
	p.must(err)
	return value
}

// waitFor waits until an expression is truthy.
func (p *tab) waitFor(expression string, args ...any) {
	p.t.Helper()
	testenv.Eventually(p.t, func() error {
		holds, err := try[bool](p, "(async () => Boolean(await ("+expression+")))()", slices.Clone(args)...)
		if err == nil && !holds {
			return fmt.Errorf("%s is false, given %v", expression, args)
		}
		return err
	})
}

// visit loads a page and, if it has a socket, waits until it is live.
func (p *tab) visit(path string) {
	p.t.Helper()
	if failure := command(p, page.Navigate, page.NavigateParams{URL: p.site + path}).ErrorText; failure != "" {
		p.t.Fatalf("cannot load %s: %s", path, failure)
	}
	p.waitFor(`document.readyState === "complete" && [undefined, "live"].includes(document.documentElement.dataset.link)`)
}

func (p *tab) waitLive() {
	p.t.Helper()
	p.waitFor(`document.documentElement.dataset.link === "live"`)
}

// settle waits until the values, trends and faceplates on the page are filled in.
func (p *tab) settle() {
	p.t.Helper()
	p.waitFor(`!document.querySelector('[data-quality="waiting"], [aria-busy="true"], [data-trend]:empty, [data-faceplate]:empty')`)
	eval[bool](p, `new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))`)
}

const visibleOnes = `[...document.querySelectorAll(%s)].filter((e) => e.checkVisibility())`

// text returns the text of the first visible match.
func (p *tab) text(selector string) string {
	p.t.Helper()
	p.waitFor(visibleOnes+`.length`, selector)
	return eval[string](p, visibleOnes+`[0].textContent.trim().replaceAll("\u00a0", " ")`, selector)
}

// waitText waits until a visible match contains the text.
func (p *tab) waitText(selector, want string) {
	p.t.Helper()
	testenv.Eventually(p.t, func() error {
		texts, err := try[[]string](p, visibleOnes+`.map((e) => e.textContent.replaceAll("\u00a0", " "))`, selector)
		if err == nil && !slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, want) }) {
			return fmt.Errorf("no %s has %q; they have %.300q", selector, want, texts)
		}
		return err
	})
}

// waitGone waits until no match is visible.
func (p *tab) waitGone(selector string) {
	p.t.Helper()
	p.waitFor(visibleOnes+`.length === 0`, selector)
}

// centre waits for a match with the text that is enabled and not covered, and
// scrolls to it.
func (p *tab) centre(selector, text string) (x, y float64) {
	p.t.Helper()
	testenv.Eventually(p.t, func() error {
		at, err := try[[]float64](p, `(() => {
			if (document.readyState !== "complete") return []; // its scripts may not listen yet
			if (document.documentElement.dataset.link === "lost") return []; // on a busy computer; it soon returns
			for (const e of `+visibleOnes+`.filter((e) => !e.disabled && e.textContent.includes(%s))) {
				e.scrollIntoView({block: "center", inline: "center"});
				const box = e.getClientRects()[0], x = box.x + box.width / 2, y = box.y + box.height / 2;
				if (e.contains(document.elementFromPoint(x, y))) return [x, y];
			}
			return [];
		})()`, selector, text)
		if len(at) < 2 {
			return errors.Join(err, fmt.Errorf("cannot reach %s %q", selector, text))
		}
		x, y = at[0], at[1]
		return nil
	})
	return x, y
}

func (p *tab) click(selector string) {
	p.t.Helper()
	p.clickText(selector, "")
}

// clickText clicks the first match that contains the text.
func (p *tab) clickText(selector, text string) {
	p.t.Helper()
	testenv.Eventually(p.t, func() error {
		x, y := p.centre(selector, text)
		eval[bool](p, catchStrayClick, selector)
		p.do(chromedp.MouseClickXY(x, y))
		// An error means that the click is loading another page.
		if strayed, _ := try[bool](p, `window.clickStrayed?.() ?? false`); strayed {
			return fmt.Errorf("%s %q moves away from the pointer", selector, text)
		}
		return nil
	})
}

// On a busy computer a page may shift, or redraw a button, between finding it and
// clicking. catchStrayClick keeps such a click from whatever else it meets.
const catchStrayClick = `((selector) => {
	const watching = new AbortController();
	let strayed = false;
	for (const type of ["pointerdown", "mousedown", "click"]) addEventListener(type, (event) => {
		strayed ||= event.isTrusted && !event.target.closest(selector);
		if (strayed) event.preventDefault(), event.stopImmediatePropagation();
		else if (type === "click") watching.abort();
	}, {capture: true, signal: watching.signal});
	window.clickStrayed = () => (watching.abort(), strayed);
	return true;
})(%s)`

// fill types over what a field holds.
func (p *tab) fill(selector, text string) {
	p.t.Helper()
	p.click(selector)
	eval[bool](p, `(document.activeElement.select(), true)`)
	p.press("\b" + text)
}

// choose sets a select, or a field such as a date that cannot simply be typed into.
func (p *tab) choose(selector, value string) {
	p.t.Helper()
	p.centre(selector, "")
	p.waitFor(`((e, value) => {
		e.value = value;
		for (const type of ["input", "change"]) e.dispatchEvent(new Event(type, {bubbles: true}));
		return e.value === value;
	})(`+visibleOnes+`[0], %s)`, selector, value)
}

// press types keys, such as kb.Enter, into whatever has the focus.
func (p *tab) press(keys string) {
	p.t.Helper()
	for _, key := range keys {
		// The character goes with the key press, as from a real keyboard. Sent
		// apart, it would be typed even where the page has taken the key.
		events := kb.Encode(key)
		down, up := *events[0], *events[len(events)-1]
		down.Text = events[1].Text
		command(p, input.DispatchKeyEvent, down)
		command(p, input.DispatchKeyEvent, up)
	}
}

// confirm accepts the open dialog, with a reason if one is given, and waits for it to close.
func (p *tab) confirm(reason string) {
	p.t.Helper()
	if reason != "" {
		p.fill(`dialog[open] [name="reason"]`, reason)
	}
	// A page that has just lost its link sends nothing, and a person would try again.
	const unsent = `document.querySelector('dialog[open] [role="alert"]:not([hidden])')?.textContent.includes("not live")`
	for again := true; again; again, _ = try[bool](p, `Boolean(`+unsent+`)`) {
		p.click(`dialog[open] button[type="submit"]`)
		p.waitFor(`!document.querySelector("dialog[open]") || ` + unsent + ` && !document.querySelector('dialog[open] [aria-busy="true"]')`)
	}
}

// api calls the JSON API with this tab's login; the path follows /api/v1/.
func api[T any](p *tab, method, path string, body any) T {
	p.t.Helper()
	return eval[T](p, `import("/static/js/api.js").then((api) => api.request(%s, %s, %s ?? undefined)).then((answer) => answer ?? {})`, method, path, body)
}

func (p *tab) resize(width, height int64) {
	p.t.Helper()
	p.do(chromedp.EmulateViewport(width, height))
}

// screenshot saves the whole page if ROTIFER_SCREENSHOTS names a folder.
func (p *tab) screenshot(name string) {
	p.t.Helper()
	dir := os.Getenv("ROTIFER_SCREENSHOTS")
	if dir == "" {
		return
	}
	picture, err := chromedp.Run(p.ctx, chromedp.FullScreenshot(100))
	p.must(errors.Join(err, os.MkdirAll(dir, 0o750)))
	p.must(os.WriteFile(filepath.Join(dir, name+".png"), picture, 0o600))
}

// checkAccessibility fails on a serious or critical finding of axe-core.
func (p *tab) checkAccessibility() {
	p.t.Helper()
	source, err := os.ReadFile(filepath.Join("..", "node_modules", "axe-core", "axe.min.js"))
	if err != nil {
		p.t.Run("accessibility", func(t *testing.T) { testenv.Missing(t, "axe-core: run `npm ci` in web") })
		return
	}
	if !eval[bool](p, `"axe" in window`) {
		eval[bool](p, string(source)+";true")
	}
	for _, finding := range eval[[]string](p, `axe.run({resultTypes: ["violations"], preload: false}).then(({violations}) => violations
		.filter(({impact}) => impact === "serious" || impact === "critical")
		.map(({id, nodes}) => location.pathname + ": " + id + " at " + nodes[0].target + " (" + nodes.length + " in all): " + nodes[0].failureSummary))`) {
		p.t.Error(finding)
	}
}
