package source

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/formula"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Options are what links need from the server around them.
type Options struct {
	Tags    *tags.Table // where the file's tags are defined
	Sink    tags.Sink   // where their samples go
	Clock   clock.Clock
	Log     *slog.Logger
	Drivers Drivers
	Retry   Retry // zero is the usual
}

// Retry says how long a link waits between attempts, in real time.
type Retry struct {
	First, Last time.Duration // each wait is twice the one before, up to Last
	Login       time.Duration // after ErrLogin
}

var usualRetry = Retry{First: 250 * time.Millisecond, Last: 4 * time.Second, Login: time.Minute}

// Links keeps a link to each source of a plant file. It is safe for concurrent use.
type Links struct {
	options Options

	changing sync.Mutex      // held through Apply, and while Run starts or stops
	running  context.Context // nil outside Run

	mu    sync.Mutex
	links []*link
}

// NewLinks returns a set without links. Apply gives it some.
func NewLinks(options Options) *Links {
	options.Retry = cmp.Or(options.Retry, usualRetry)
	return &Links{options: options}
}

// Apply makes the links match a plant file, also while they run. A source keeps
// its connection unless its own settings changed, and a tag that did not change
// loses no sample.
func (ls *Links) Apply(file *plantfile.File) {
	ls.changing.Lock()
	defer ls.changing.Unlock()

	wanted := map[string][]Wiring{}
	sources := map[string]plantfile.Source{}
	for _, source := range file.Sources {
		source.Heartbeat = "" // not the link's concern
		sources[source.Name] = source
	}
	for _, tag := range file.Tags {
		if id, ok := ls.options.Tags.Lookup(tag.Name); ok && tag.Kind == tags.Measured {
			w := WiringOf(sources[tag.Source], tag)
			w.id = id
			wanted[tag.Source] = append(wanted[tag.Source], w)
		}
	}
	kept, inputs := map[string]*link{}, controlInputs(file)
	for _, l := range ls.all() {
		// First on every link, so that no tag is fed from two sources for a moment.
		l.rewire(l.among(wanted[l.source.Name]), inputs)
		if l.source == sources[l.source.Name] {
			kept[l.source.Name] = l
		} else {
			l.stop()
		}
	}
	links := make([]*link, len(file.Sources))
	for i, source := range file.Sources {
		l, old := kept[source.Name]
		if !old {
			l = newLink(sources[source.Name], ls.options)
		}
		l.rewire(wanted[source.Name], inputs)
		if !old && ls.running != nil {
			l.start(ls.running)
		}
		links[i] = l
	}
	ls.mu.Lock()
	defer ls.mu.Unlock()
	ls.links = links
}

// controlInputs returns the tags that controllers read, also through calculated tags.
func controlInputs(file *plantfile.File) map[string]bool {
	inputs := map[string]bool{}
	var add func(name string)
	add = func(name string) {
		if inputs[name] {
			return
		}
		inputs[name] = true
		if tag, _ := file.Tag(name); tag.Kind == tags.Calculated {
			if f, err := formula.Compile(tag.Expression); err == nil {
				for _, input := range f.Tags {
					add(input)
				}
			}
		}
	}
	for _, c := range file.Controllers {
		for _, bindings := range c.Setup.Inputs {
			for _, binding := range bindings {
				add(binding.Tag)
			}
		}
	}
	return inputs
}

// Release stops feeding some tags. The next Apply reads them afresh.
func (ls *Links) Release(names map[string]bool) {
	ls.changing.Lock()
	defer ls.changing.Unlock()
	for _, l := range ls.all() {
		l.publish(func(*Batch) {
			l.points = slices.DeleteFunc(slices.Clone(l.points), func(p *Point) bool {
				if names[p.Name] {
					p.retired.Store(true)
					delete(l.byName, p.Name)
				}
				return names[p.Name]
			})
		})
	}
}

// Run keeps the links up until ctx ends. A PLC that is down is tried for ever.
func (ls *Links) Run(ctx context.Context) {
	ls.changing.Lock()
	ls.running = ctx
	for _, l := range ls.all() {
		l.start(ctx)
	}
	ls.changing.Unlock()

	<-ctx.Done()

	ls.changing.Lock()
	defer ls.changing.Unlock()
	ls.running = nil
	for _, l := range ls.all() {
		l.stop()
	}
}

// Status describes each link, in the file's order.
func (ls *Links) Status() []Status {
	links := ls.all()
	statuses := make([]Status, len(links))
	for i, l := range links {
		statuses[i] = l.report()
	}
	return statuses
}

func (ls *Links) all() []*link {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	return ls.links
}
