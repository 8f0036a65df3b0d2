package audit

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// An action or a kind that these tables lack is still shown and offered, in the words of its key.
var (
	kindWords = map[string]string{
		"alarm": "Alarms", "audit": "Floods of refusals", "certificate": "Certificates", "controller": "Controllers",
		"history": "Imports", "lab": "Lab results", "note": "Shift log", "notification": "Notification tests",
		"plant": "Plant file", "report": "Reports", "request": "Refused requests", "sensor": "Instruments",
		"session": "Logins", "simulation": "Simulator", "tag": "Tag writes", "token": "Tokens", "user": "Users", "view": "Saved trends",
	}
	actionWords = map[string]string{
		"alarm.acknowledge": "Alarm acknowledged", "alarm.comment": "Comment on an alarm", "alarm.shelve": "Alarm shelved",
		"alarm.unshelve": "Alarm unshelved", "alarm.out-of-service": "Alarm taken out of service", "alarm.in-service": "Alarm returned to service",
		"audit.flood": "Too many refusals to list", "certificate.approve": "Certificate approved", "certificate.withdraw": "Certificate withdrawn",
		"controller.action": "Command", "controller.forget": "Output taken to be off", "controller.manual": "Manual value",
		"controller.mode": "Mode", "controller.parameter": "Setting", "controller.port": "Input or output rewired",
		"controller.remove": "Controller removed", "controller.rename": "Controller renamed",
		"history.import": "Import", "lab.enter": "Lab result entered", "lab.correct": "Lab result corrected", "lab.withdraw": "Lab result withdrawn",
		"lab.note": "Note on a lab result",
		"note.add": "Note written", "note.strike": "Note struck out", "notification.test": "Notification test",
		"plant.change": "Plant file changed", "plant.reload": "Plant file reloaded", "report.sign-off": "Report signed", "request.refuse": "Request",
		"sensor.accept": "Reading accepted", "sensor.adjust": "Checks adjusted", "sensor.hold": "Instrument put on hold",
		"sensor.out-of-service": "Instrument taken out of service", "sensor.release": "Instrument returned to service",
		"session.login": "Login", "session.logout": "Logout", "session.revoke": "Session ended", "simulation.change": "Simulator",
		"tag.write": "Write", audit.Unconfirmed: "Write", "token.create": "Token created", "token.revoke": "Token revoked",
		"user.add": "User added", "user.disable": "User disabled", "user.enable": "User enabled", "user.email": "E-mail address",
		"user.password": "Password set", "user.remove": "User removed", "user.role": "Role",
		"view.save": "Trend view saved", "view.delete": "Trend view deleted",
	}
)

func wordsOf(table map[string]string, key string) string {
	spelled := strings.NewReplacer(".", ": ", "-", " ", "_", " ").Replace(cmp.Or(key, "?"))
	return cmp.Or(table[key], strings.ToUpper(spelled[:1])+spelled[1:])
}

// auditWords is an entry as the page shows it.
type auditWords struct {
	Action  string `json:"action"`
	Subject string `json:"subject"`
	Old     string `json:"old"`
	New     string `json:"new"`
}

// reader words the entries of one request.
type reader struct {
	*feature
	units units.System
}

// keysOf gives, for each word of a search, the actions and subjects that the page shows with that word.
func (r reader) keysOf(ctx context.Context, text string) map[string][]string {
	keys := map[string][]string{}
	for word := range strings.FieldsSeq(text) {
		matches := site.Matcher(word)
		offer := func(key, shown string) {
			if matches(shown) {
				keys[word] = append(keys[word], key)
			}
		}
		for action, shown := range actionWords {
			offer(action, shown)
		}
		for _, def := range r.SearchTags(word) {
			offer(def.Name, def.Description)
		}
		for _, c := range r.File().Controllers {
			offer(c.Name, c.Title)
			for _, p := range c.Type.Params {
				offer(c.Name+"."+p.Key, c.Title+" "+p.Label)
			}
		}
		events, _ := r.alarms.History(ctx, alarm.Query{Text: word, SkipRoutine: true}) // without them the search still finds keys
		for _, event := range events {
			offer(event.Key, event.Message)
		}
	}
	return keys
}

func (r reader) words(ctx context.Context, e audit.Entry) auditWords {
	kind, _, _ := strings.Cut(e.Action, ".")
	words := auditWords{wordsOf(actionWords, e.Action), cmp.Or(r.subject(ctx, kind, e), e.Subject), r.value(kind, e.Old), r.value(kind, e.New)}
	switch {
	case e.Action == "controller.action":
		words.New = r.command(e.Subject, e.New)
	case kind == "view" || e.Action == "plant.reload": // addresses and digests, which the export has
		words.Old, words.New = "", ""
	}
	return words
}

// command words one that is stored as "hold, unit 2".
func (r reader) command(controller, stored string) string {
	c, _ := r.File().Controller(controller)
	key, number, _ := strings.Cut(stored, ", unit ")
	i := slices.IndexFunc(c.Type.Actions, func(a control.Action) bool { return a.Key == key })
	if i < 0 {
		return stored
	}
	label := cmp.Or(c.Type.Actions[i].Label, key)
	if unit, err := strconv.Atoi(number); err == nil && c.Type.PartNames != nil {
		if names := c.Type.PartNames(c.Setup); unit >= 1 && unit <= len(names) {
			return label + ": " + names[unit-1]
		}
	}
	return label + strings.TrimPrefix(stored, key)
}

// subject is empty for what has no better name than its key, or has left the plant file.
func (r reader) subject(ctx context.Context, kind string, e audit.Entry) string {
	switch kind {
	case "alarm":
		// An alarm's message changes with its cause, so it is taken from the event of that moment.
		q := alarm.Query{Key: e.Subject, From: e.Time.Add(-time.Hour), To: e.Time.Add(time.Millisecond), Limit: 1}
		if events, _ := r.alarms.History(ctx, q); len(events) > 0 {
			return events[0].Message
		}
	case "request":
		summary, names := r.DescribeRequest(e.Subject)
		for _, name := range names {
			summary += ": " + cmp.Or(r.title(name), name)
		}
		return summary
	case "controller", "lab", "report", "sensor", "simulation", "tag":
		return r.title(e.Subject)
	}
	return ""
}

// title names a controller, one of its settings, or a tag.
func (r reader) title(key string) string {
	name, setting, _ := strings.Cut(key, ".")
	c, isController := r.File().Controller(name)
	if isController {
		if i := slices.IndexFunc(c.Type.Params, func(p control.Param) bool { return p.Key == setting }); i >= 0 {
			return c.Title + ": " + c.Type.Params[i].Label
		}
	}
	if def, isTag := r.TagDef(key); isTag {
		return def.Description
	}
	if !isController {
		return ""
	}
	return strings.TrimSuffix(c.Title+": "+setting, ": ")
}

var utcTime = regexp.MustCompile(`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z`)

// value puts the times in a stored value into the plant's zone, and its quantities into the reader's units.
func (r reader) value(kind, stored string) string {
	if kind != "alarm" && kind != "controller" && kind != "lab" && kind != "sensor" && kind != "simulation" && kind != "tag" {
		return stored // people typed it
	}
	if r.units != "" {
		stored = r.units.Reword(stored)
	}
	if !strings.Contains(stored, "Z") {
		return stored
	}
	return utcTime.ReplaceAllStringFunc(stored, func(written string) string {
		if at, err := time.Parse(time.RFC3339, written); err == nil {
			return at.In(r.File().Plant.Zone).Format(time.RFC3339)
		}
		return written
	})
}
