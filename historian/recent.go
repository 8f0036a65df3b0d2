package historian

import (
	"slices"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// recent is what memory has under one name, to be laid over a store that has
// the spool up to cutSeq. A point that leaves memory meanwhile is in the store by then.
type recent struct {
	name  string
	parts []part // heads are only appended to, so these copies stay as they are

	cutSeq, completeSince, horizon int64
	describedAt                    int
}

func (h *Historian) recentOf(name string) recent {
	h.lockAtNow()
	defer h.mu.Unlock()
	r := recent{name: name, cutSeq: h.cutSeq, completeSince: h.completeSince, horizon: h.horizon()}
	for _, t := range h.shownAs(name) {
		r.parts, r.describedAt = append(r.parts, *t), max(r.describedAt, t.describedAt)
	}
	if len(r.parts) == 0 { // it may just have been renamed
		r.describedAt = h.descriptions
	}
	return r
}

// over lays a copy of a part over the data folder.
func (t *part) over(local series.Reader) (series.View, error) {
	info, err := local.Info(t.id)
	info.Label = t.Label
	return series.View{Store: local, Info: info, Tail: unpack(nil, t.cut, t.head)}, err
}

func (r recent) overFolder(local series.Reader) (series.History, error) {
	views := make([]series.View, len(r.parts))
	for i := range r.parts {
		var err error
		if views[i], err = r.parts[i].over(local); err != nil {
			return series.History{}, err
		}
	}
	return r.history(views), nil
}

// overDatabase goes by the database's labels, since it may have parts that are
// older than the data folder.
func (r recent) overDatabase(db series.Reader) (series.History, error) {
	infos, err := db.Parts(plainText(r.name))
	var views []series.View
	for _, info := range infos {
		views = append(views, series.View{Store: db, Info: info})
	}
	for _, t := range r.parts {
		tail := unpack(nil, t.cut, t.head)
		if i := t.among(infos, len(r.parts) == 1); i >= 0 {
			views[i].Tail = series.Overlay(views[i].Tail, tail, series.TimeOf)
		} else if len(tail) > 0 {
			views = append(views, series.View{Store: db, Info: series.NewInfo(t.Label), Tail: tail})
		}
	}
	return r.history(views), err
}

func (r recent) history(views []series.View) series.History {
	history := series.History{Parts: views, Until: series.Latest}
	if history.Sparse = slices.ContainsFunc(views, func(v series.View) bool { return v.Info.Sparse }); !history.Sparse {
		history.Until = r.horizon
	}
	return history
}
