package live

import (
	"context"
	"encoding/json"
	"testing"

	"github.com/coder/websocket"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Whatever a browser sends is answered with a value for each tag asked for, or refused.
func FuzzRequest(f *testing.F) {
	for _, text := range []string{`{"tags":["flow","\ud800","flow"],"topics":["alarms",""]}`, `{"tags":null}`, `null`, `{"tags":[1]}`, "\xff"} {
		f.Add([]byte(text))
	}
	r := newRig(f)
	r.set(r.table.Define(tags.Def{Name: "flow"}), 120)
	f.Fuzz(func(t *testing.T, request []byte) {
		ctx, cancel := context.WithTimeout(t.Context(), testenv.Patience)
		defer cancel()
		conn, _, err := websocket.Dial(ctx, r.url, nil) //nolint:bodyclose // the library closes it
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = conn.CloseNow() }()
		conn.SetReadLimit(-1)
		_ = conn.Write(ctx, websocket.MessageText, request) // a refusal shows on reading
		var answer struct {
			Version string
			Defs    []definition
			Values  [][]any
		}
		for answer.Version == "" {
			_, data, err := conn.Read(ctx)
			if status := websocket.CloseStatus(err); status == websocket.StatusPolicyViolation || status == websocket.StatusMessageTooBig {
				return
			}
			if err != nil || json.Unmarshal(data, &answer) != nil {
				t.Fatalf("got %q (%v)", data, err)
			}
		}
		if len(answer.Values) != len(answer.Defs) {
			t.Errorf("%d tags have %d values", len(answer.Defs), len(answer.Values))
		}
	})
}
