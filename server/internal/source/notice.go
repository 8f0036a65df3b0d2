package source

import (
	"fmt"
	"maps"
	"slices"
	"time"
)

// Trouble is something wrong with some tags of a link that is up. It becomes an alarm.
type Trouble struct {
	Key string // one word; a source has one alarm for each
	// Message follows the source's name, and is followed by the tags', as in "lost samples of".
	Message               string
	Consequence, Response string
	// Stands is for how long, in real time, it is shown after it last happened.
	// If zero, it is shown until it is cleared or the connection ends.
	Stands time.Duration
}

// Notice is a trouble and the tags that have it.
type Notice struct {
	Trouble
	Tags []string
}

// Sentence says what is wrong, such as "plc lost samples of 3 tags".
func (n Notice) Sentence(source string) string {
	if len(n.Tags) == 1 {
		return fmt.Sprintf("%s %s %s", source, n.Message, n.Tags[0])
	}
	return fmt.Sprintf("%s %s %d tags", source, n.Message, len(n.Tags))
}

// affected is the points that have one trouble, each with when it last had it.
type affected struct {
	Trouble
	points map[*Point]time.Time
}

// Raise tells the user that a point has a trouble.
func (b *Batch) Raise(t Trouble, p *Point) {
	l := b.link
	a := l.troubles[t.Key]
	if a == nil {
		a = &affected{points: map[*Point]time.Time{}}
		l.troubles[t.Key] = a
	}
	if _, known := a.points[p]; !known && l.tagWarnings.Allow() {
		l.Log.Warn("the source "+t.Message+" a tag", "tag", p.Name)
	}
	a.Trouble, a.points[p] = t, time.Now()
}

// Clear says that a point no longer has a trouble.
func (b *Batch) Clear(t Trouble, p *Point) {
	if a := b.link.troubles[t.Key]; a != nil {
		delete(a.points, p)
	}
}

// notices also forgets the troubles that are over. It needs the link's mutex.
func (l *link) notices() (notices []Notice) {
	now := time.Now()
	for _, key := range slices.Sorted(maps.Keys(l.troubles)) {
		a := l.troubles[key]
		maps.DeleteFunc(a.points, func(p *Point, last time.Time) bool { return p.Retired() || a.Stands > 0 && now.Sub(last) > a.Stands })
		if len(a.points) == 0 {
			delete(l.troubles, key)
			continue
		}
		notice := Notice{Trouble: a.Trouble}
		for _, p := range l.points {
			if _, has := a.points[p]; has {
				notice.Tags = append(notice.Tags, p.Name)
			}
		}
		notices = append(notices, notice)
	}
	return notices
}
