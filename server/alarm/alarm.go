// Package alarm keeps a plant's alarms after ISA-18.2.
//
// Any part of the server reports a [Condition] with [Engine.Raise] and
// [Engine.Clear]; a [Rule] derives one from live tags. The engine decides in
// memory and stores afterwards, so a full disk delays no alarm.
package alarm

import (
	"slices"
	"time"
)

// Priority says how soon a person must respond.
type Priority string

// The priorities.
const (
	Low    Priority = "low"
	Medium Priority = "medium"
	High   Priority = "high"
)

// Priorities lists the priorities, lowest first.
func Priorities() []Priority { return []Priority{Low, Medium, High} }

// Rank is 1 for Low, rising with urgency, and 0 for an unknown priority.
func (p Priority) Rank() int { return slices.Index(Priorities(), p) + 1 }

// Kind says what raised an alarm.
type Kind string

// The kinds of alarm.
const (
	Limit        Kind = "limit"
	Deviation    Kind = "deviation"
	Boolean      Kind = "boolean"
	SensorFault  Kind = "sensor-fault"
	Controller   Kind = "controller"
	WriteFailed  Kind = "write-failed"
	Link         Kind = "link"
	Historian    Kind = "historian"
	Disk         Kind = "disk"
	Clock        Kind = "clock"
	Notification Kind = "notification"
)

// Kinds lists every kind.
func Kinds() []Kind {
	return []Kind{Limit, Deviation, Boolean, SensorFault, Controller, WriteFailed, Link, Historian, Disk, Clock, Notification}
}

// Condition is something abnormal that needs a person.
type Condition struct {
	// Key is the same each time the condition occurs, and across restarts.
	// Slashes group keys for Sync: "sensor/aeration.mlss".
	Key         string   `json:"key"`
	Kind        Kind     `json:"kind"`
	Tag         string   `json:"tag"` // empty if it concerns no one tag
	Priority    Priority `json:"priority"`
	Message     string   `json:"message"`
	Cause       string   `json:"cause,omitempty"`
	Consequence string   `json:"consequence,omitempty"`
	Response    string   `json:"response,omitempty"` // what to do

	// The condition must hold for OnDelay before it is an alarm, and be gone
	// for OffDelay before that clears. Both run on the plant's clock.
	OnDelay  time.Duration `json:"-"`
	OffDelay time.Duration `json:"-"`
}

// State is one of the seven states of ISA-18.2.
type State string

// The states of an alarm.
const (
	Normal         State = "normal"
	Unacknowledged State = "unacknowledged"
	Acknowledged   State = "acknowledged"
	Returned       State = "returned" // no longer active, not yet acknowledged
	Shelved        State = "shelved"
	Suppressed     State = "suppressed" // by design
	OutOfService   State = "out-of-service"
)

// Listed reports whether an alarm in this state is before the operator.
func (s State) Listed() bool { return s == Unacknowledged || s == Acknowledged || s == Returned }

// Alarm is the present state of one condition.
type Alarm struct {
	// ID names the latest occurrence, and is safe in a URL. The next occurrence
	// of the same condition has another.
	ID string `json:"id"`
	Condition
	State State `json:"state"`
	// Active is whether the condition holds, even while shelved or out of service.
	Active       bool `json:"active"`
	Acknowledged bool `json:"acknowledged"`
	// Unverified marks a rule whose tags are not good: it keeps its last state.
	Unverified bool `json:"unverified,omitempty"`
	// Count is the number of occurrences since the last acknowledgement.
	Count int `json:"count,omitempty"`

	FirstRaisedAt  time.Time `json:"first_raised_at,omitzero"` // the first of those
	RaisedAt       time.Time `json:"raised_at,omitzero"`
	EndedAt        time.Time `json:"ended_at,omitzero"`
	Ending         EventType `json:"ending,omitempty"` // what ended the occurrence
	AcknowledgedAt time.Time `json:"acknowledged_at,omitzero"`
	AcknowledgedBy string    `json:"acknowledged_by,omitempty"`
	Comment        string    `json:"comment,omitempty"`

	Value *float64 `json:"value,omitempty"` // the tag's value when it was raised
	Limit *float64 `json:"limit,omitempty"`
	Unit  string   `json:"unit,omitempty"`

	Shelf        *Hold `json:"shelf,omitempty"`
	OutOfService *Hold `json:"out_of_service,omitempty"`
	// WithInstrument says that the shelf or the out-of-service is its instrument's, and ends with that.
	WithInstrument bool `json:"with_instrument,omitempty"`
}

// Hold says who keeps an alarm off the list, and why.
type Hold struct {
	By     string    `json:"by"`
	Reason string    `json:"reason"`
	Since  time.Time `json:"since"`
	Until  time.Time `json:"until,omitzero"` // of a shelf
}

// EventType says what happened to an alarm.
type EventType string

// The types of event.
const (
	EventRaised       EventType = "raised"
	EventCleared      EventType = "cleared"
	EventAcknowledged EventType = "acknowledged"
	EventShelved      EventType = "shelved"
	EventUnshelved    EventType = "unshelved"
	EventSuppressed   EventType = "suppressed"
	EventUnsuppressed EventType = "unsuppressed"
	EventOutOfService EventType = "out-of-service"
	EventInService    EventType = "in-service"
	// EventWithdrawn ends an alarm that nothing evaluates any more.
	EventWithdrawn EventType = "withdrawn"
	// EventCommented keeps the comment of someone who was not the first to acknowledge.
	EventCommented EventType = "commented"
)

// EventTypes lists every type of event.
func EventTypes() []EventType {
	return []EventType{
		EventRaised, EventCleared, EventAcknowledged, EventShelved, EventUnshelved,
		EventSuppressed, EventUnsuppressed, EventOutOfService, EventInService, EventWithdrawn, EventCommented,
	}
}

// Event is one line of the alarm history.
type Event struct {
	Seq      int64     `json:"seq"` // rising; zero until stored
	Time     time.Time `json:"time"`
	Type     EventType `json:"type"`
	ID       string    `json:"id"` // the occurrence
	Key      string    `json:"key"`
	Kind     Kind      `json:"kind"`
	Tag      string    `json:"tag"`
	Priority Priority  `json:"priority"`
	Message  string    `json:"message"`
	Value    *float64  `json:"value,omitempty"`
	Unit     string    `json:"unit,omitempty"`
	Actor    string    `json:"actor,omitempty"`
	Comment  string    `json:"comment,omitempty"`
}
