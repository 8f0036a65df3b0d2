package notify

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/units"
)

const (
	payloadVersion = 1
	maxMailItems   = 50
	maxSubject     = 150
	mailTime       = "2006-01-02 15:04:05 MST"
)

// payload is the body of a webhook.
type payload struct {
	Version   int       `json:"version"`
	Type      string    `json:"type"` // "alarms" or "test"
	Plant     string    `json:"plant"`
	Simulated bool      `json:"simulated"`
	Time      time.Time `json:"time"`
	Text      string    `json:"text"` // the subject that a mail would have
	Events    []news    `json:"events"`
}

func webhookBody(plant plantfile.Plant, kind, subject string, items []news, now time.Time) string {
	// Nothing in it can fail to encode: an alarm's numbers are finite.
	body, _ := json.Marshal(payload{payloadVersion, kind, plant.Name, plant.Simulated, now, subject, items})
	return string(body)
}

func compose(file *plantfile.File, to Recipient, items []news, now time.Time) (subject, body string) {
	if to.Channel == Email {
		for i := range items[:min(len(items), maxMailItems)] {
			items[i].Alarm.Condition = items[i].Alarm.InUnits(units.System(file.Plant.Units).Show)
		}
	}
	subject = prefix(file.Plant) + headline(items[0])
	if len(items) > 1 {
		subject = fmt.Sprintf("%s%d alarm updates. %s", prefix(file.Plant), len(items), headline(items[0]))
	}
	if subject = oneLine(subject, maxSubject); to.Channel == Webhook {
		return subject, webhookBody(file.Plant, "alarms", subject, items, now)
	}
	var b strings.Builder
	for _, item := range items[:min(len(items), maxMailItems)] {
		writeItem(&b, item, file.Plant)
	}
	if more := len(items) - maxMailItems; more > 0 {
		fmt.Fprintf(&b, "And %d more.\n\n", more)
	}
	if file.Notify.Link != "" {
		fmt.Fprintf(&b, "Open the alarm list: %s/alarms\n", file.Notify.Link)
	}
	return subject, b.String()
}

func composeTest(file *plantfile.File, to Recipient, by string, now time.Time) (subject, body string) {
	subject = oneLine(prefix(file.Plant)+"Test of alarm notification", maxSubject)
	if to.Channel == Webhook {
		return subject, webhookBody(file.Plant, "test", subject, []news{}, now)
	}
	return subject, fmt.Sprintf("%s sent this test at %s. It needs no response.\n", by, now.In(file.Plant.Zone).Format(mailTime))
}

func prefix(plant plantfile.Plant) string {
	if plant.Simulated {
		return "[" + plant.Name + ", simulated] "
	}
	return "[" + plant.Name + "] "
}

func headline(item news) string {
	a := item.Alarm
	priority := strings.ToUpper(string(a.Priority))
	switch {
	case item.Type == escalated && !a.EndedAt.IsZero():
		return priority + ", came and went, still unacknowledged: " + a.Message
	case item.Type == escalated:
		return priority + ", still unacknowledged: " + a.Message
	case item.Type == alarm.EventRaised && !a.EndedAt.IsZero():
		return priority + ", came and went: " + a.Message
	case item.Type == alarm.EventRaised:
		return priority + ": " + a.Message
	default:
		what := strings.ReplaceAll(string(item.Type), "-", " ")
		return strings.ToUpper(what[:1]) + what[1:] + ": " + a.Message
	}
}

func writeItem(b *strings.Builder, item news, plant plantfile.Plant) {
	a := item.Alarm
	line := func(label, text string) {
		if text != "" {
			fmt.Fprintf(b, "  %s: %s\n", label, oneLine(text, alarm.MaxText))
		}
	}
	at := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return t.In(plant.Zone).Format(mailTime)
	}
	amount := func(value *float64) string {
		if value == nil {
			return ""
		}
		return control.Q(units.System(plant.Units).Show(*value, a.Unit)).String()
	}
	fmt.Fprintln(b, oneLine(headline(item), alarm.MaxText))
	line("Tag", a.Tag)
	line("Raised", at(a.RaisedAt))
	line("Ended", at(a.EndedAt))
	if a.Count > 1 {
		line("Repeats", fmt.Sprintf("%d times since %s", a.Count, at(a.FirstRaisedAt)))
	}
	if a.Acknowledged {
		line("Acknowledged", at(a.AcknowledgedAt)+" by "+a.AcknowledgedBy)
		line("Comment", a.Comment)
	}
	if item.calls() {
		line("Value", amount(a.Value))
		if a.Kind == alarm.Limit {
			line("Limit", amount(a.Limit))
		}
		line("Cause", a.Cause)
		line("If ignored", a.Consequence)
		line("What to do", a.Response)
	}
	b.WriteString("\n")
}

// oneLine keeps text from starting a header or a line of its own.
func oneLine(text string, longest int) string {
	runes := []rune(strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " "))
	if len(runes) > longest {
		return string(runes[:longest-1]) + "…"
	}
	return string(runes)
}
