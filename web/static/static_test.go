package static

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/fstest"
)

func TestSharedAndFeatureFilesHaveOneSetOfAddresses(t *testing.T) {
	for path, contentType := range map[string]string{
		"/static/js/dom.js": "text/javascript", "/static/js/energy.js": "text/javascript", "/static/css/alarms.css": "text/css",
	} {
		answer := httptest.NewRecorder()
		Handler().ServeHTTP(answer, httptest.NewRequest(http.MethodGet, path, nil))
		if got := answer.Header().Get("Content-Type"); answer.Code != http.StatusOK || !strings.HasPrefix(got, contentType) {
			t.Errorf("%s: status %d, %s", path, answer.Code, got)
		}
	}
}

func TestAFileCannotHideAnother(t *testing.T) {
	defer func() {
		if cause, _ := recover().(string); !strings.Contains(cause, "js/page.js") {
			t.Errorf("two files of one name give %q", cause)
		}
	}()
	folder := fstest.MapFS{"js/page.js": {Data: []byte("//")}}
	merge([]fs.FS{folder, folder})
}
