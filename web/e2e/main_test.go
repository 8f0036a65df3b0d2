package e2e

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// What the tests share lives until TestMain ends.
var (
	scratch  string
	cleanups []func()
	shared   sync.Mutex
)

func atExit(cleanup func()) {
	shared.Lock()
	defer shared.Unlock()
	cleanups = append(cleanups, cleanup)
}

func TestMain(m *testing.M) {
	// The tests spend much of their time waiting, so more of them run than there
	// are cores. A -parallel on the command line is read after this.
	_ = flag.Set("test.parallel", strconv.Itoa(min(2*runtime.GOMAXPROCS(0), 8)))
	var err error
	if scratch, err = os.MkdirTemp("", "rotifer-e2e-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(scratch)
	m.Run()
	for _, cleanup := range slices.Backward(cleanups) {
		cleanup()
	}
}

// needBrowser skips the test, before it starts anything costly, if it cannot run.
func needBrowser(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("drives a browser")
	}
	if chromiumPath() == "" {
		testenv.Missing(t, "Chromium")
	}
}

func chromiumPath() string {
	for _, name := range []string{os.Getenv("ROTIFER_CHROMIUM"), "chromium", "chromium-browser", "google-chrome", "chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	return ""
}

// unusedFeatures would start further processes for each window and page, which
// costs more than most tests do.
const unusedFeatures = "Translate,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI,InitialWebUI,WebUIReloadButton," +
	"SpareRendererForSitePerProcess,BackForwardCache,RenderDocument,OptimizationHints,MediaRouter,AutofillServerCommunication,PaintHolding"

var sharedBrowser = sync.OnceValues(func() (context.Context, error) {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(chromiumPath()), chromedp.DisableGPU, chromedp.UserDataDir(filepath.Join(scratch, "chromium")),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("hide-scrollbars", true),
		chromedp.Flag("disable-features", unusedFeatures))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium does not start as root without it
	}
	allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
	browser, closeBrowser := chromedp.NewContext(allocator)
	atExit(func() {
		closeBrowser()
		release()
	})
	return browser, chromedp.Do(browser)
})

var buildBinary = sync.OnceValues(func() (string, error) {
	path := filepath.Join(scratch, "rotifer")
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	if output, err := exec.Command("go", "build", "-o", path, "../../cmd/rotifer").CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, output)
	}
	return path, nil
})

// binary returns the path of the rotifer program, built once.
func binary(t *testing.T) string {
	t.Helper()
	path, err := buildBinary()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// demoStart is fixed, since the weather and the day's wasting follow the calendar.
const demoStart = "2026-03-18T09:30:00Z"

var sharedDemo = sync.OnceValues(func() (string, error) {
	url, stop, err := launch("demo", "--start", demoStart, "--listen", "127.0.0.1:0", "--data", filepath.Join(scratch, "demo"))
	atExit(stop)
	return url, err
})

// demo returns the address of the demo that all tests share. A test puts back
// whatever it changes there, or else uses ownDemo.
func demo(t *testing.T) string {
	t.Helper()
	needBrowser(t)
	testenv.OnlyInCI(t)
	url, err := sharedDemo()
	if err != nil {
		t.Fatal(err)
	}
	return url
}

// ownDemo starts a demo for this test alone, with further flags such as --speed.
func ownDemo(t *testing.T, flags ...string) string {
	t.Helper()
	needBrowser(t)
	testenv.OnlyInCI(t)
	url, stop, err := launch(append([]string{"demo", "--start", demoStart, "--listen", "127.0.0.1:0", "--data", t.TempDir()}, flags...)...)
	t.Cleanup(stop)
	if err != nil {
		t.Fatal(err)
	}
	return url
}

var printedAddress = regexp.MustCompile(`http://127\.0\.0\.1:\d+`)

// launch runs rotifer until it prints its address. Call stop even after an error.
func launch(args ...string) (url string, stop func(), err error) {
	path, err := buildBinary()
	if err != nil {
		return "", func() {}, err
	}
	output, input := io.Pipe()
	cmd := exec.Command(path, args...)
	cmd.Stdout, cmd.Stderr = input, input
	if err := cmd.Start(); err != nil {
		return "", func() {}, err
	}
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait()
		_ = input.Close()
		close(exited)
	}()
	stop = func() {
		_ = cmd.Process.Kill()
		<-exited
	}
	giveUp := time.AfterFunc(testenv.Patience, stop)
	defer giveUp.Stop()

	printed := ""
	for lines := bufio.NewScanner(output); url == "" && lines.Scan(); {
		printed += lines.Text() + "\n"
		url = printedAddress.FindString(lines.Text())
	}
	go func() { _, _ = io.Copy(io.Discard, output) }()
	if url == "" {
		return "", stop, errors.New("rotifer printed no address:\n" + printed)
	}
	return url, stop, nil
}
