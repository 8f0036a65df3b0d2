package diagnostics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/version"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

func (f *feature) serveReadiness(w http.ResponseWriter, r *http.Request) {
	if why := f.Unready(); why != "" {
		site.WriteProblem(w, http.StatusServiceUnavailable, why)
		return
	}
	site.ServeHealth(w, r)
}

// plantCollector reads the server at each scrape. It describes nothing in
// advance, because a reload changes the sources and controllers.
type plantCollector struct{ Parts }

func (plantCollector) Describe(chan<- *prometheus.Desc) {}

func (c plantCollector) Collect(out chan<- prometheus.Metric) {
	m := exposition(out)
	m.gauge("build_info", "The version that runs.", 1, "version", version.String())
	c.links(m)
	c.controllers(m)
	c.history(m)
	c.tagsAndAlarms(m)
}

func (c plantCollector) links(m exposition) {
	for _, link := range c.Links() {
		source := []string{"source", link.Source}
		m.gauge("link_up", "Whether the link to the source is up.", oneIf(link.Connected), source...)
		m.gauge("link_missing_nodes", "Tags whose node the PLC does not have.", float64(len(link.Missing)), source...)
		m.counter("link_samples_total", "Samples received.", float64(link.Samples), source...)
		m.counter("link_losses_total", "Times the link was lost.", float64(link.Losses), source...)
		m.counter("link_gaps_total", "Gaps that lost samples left in history while the link was up.", float64(link.Gaps), source...)
		if link.HasClock {
			m.gauge("link_clock_offset_seconds", "How far the PLC's clock is ahead.", link.ClockOffset.Seconds(), source...)
		}
		if link.Connected {
			m.gauge("link_round_trip_seconds", "Of the last probe.", link.RoundTrip.Seconds(), source...)
		}
	}
	writes := c.Gate.Counts()
	for outcome, count := range map[string]uint64{"confirmed": writes.Confirmed, "failed": writes.Failed} {
		m.counter("writes_total", "Writes to PLCs.", float64(count), "outcome", outcome)
	}
}

func (c plantCollector) controllers(m exposition) {
	for _, s := range c.Controllers.List() {
		for _, mode := range control.Modes() {
			m.gauge("controller_mode", "1 for the controller's mode.", oneIf(s.Mode == mode), "controller", s.Name, "mode", string(mode))
		}
		m.gauge("controller_driving", "Whether its outputs are in place in the PLC.", oneIf(s.Driving), "controller", s.Name)
		m.gauge("controller_step_seconds", "Its last step, writes included.", s.Took.Seconds(), "controller", s.Name)
	}
}

func (c plantCollector) history(m exposition) {
	h := c.History.Status()
	m.gauge("historian_up", "Whether history reaches the disk and any database.", oneIf(h.DatabaseError == "" && h.DiskError == ""), "engine", h.Engine)
	m.gauge("historian_backlog_seconds", "Running time whose history has not reached the database.", h.Backlog.Seconds())
	m.gauge("historian_spool_bytes", "Size of the spool.", float64(h.SpoolBytes))
	m.gauge("historian_store_bytes", "Size of the history in the data folder.", float64(h.StoreBytes))
	for outcome, count := range map[string]uint64{"accepted": h.Accepted, "dropped": h.Dropped, "rejected": h.Rejected} {
		m.counter("historian_samples_total", "Live samples, by what became of them.", float64(count), "outcome", outcome)
	}
}

func (c plantCollector) tagsAndAlarms(m exposition) {
	for quality, count := range c.Tags.Qualities() {
		m.gauge("tags", "Tags, by present quality.", float64(count), "quality", historian.Quality(quality).String())
	}
	list := c.Alarms.List()
	for _, priority := range alarm.Priorities() {
		var active, waiting float64
		for _, a := range list {
			if a.Priority == priority {
				active, waiting = active+oneIf(a.Active), waiting+oneIf(!a.Acknowledged)
			}
		}
		m.gauge("alarms_active", "Alarms whose condition holds.", active, "priority", string(priority))
		m.gauge("alarms_unacknowledged", "Alarms that nobody has acknowledged.", waiting, "priority", string(priority))
	}
}

// exposition takes labels as pairs of name and value.
type exposition chan<- prometheus.Metric

func (m exposition) gauge(name, help string, value float64, labels ...string) {
	m.send(prometheus.GaugeValue, name, help, value, labels)
}

func (m exposition) counter(name, help string, value float64, labels ...string) {
	m.send(prometheus.CounterValue, name, help, value, labels)
}

func (m exposition) send(kind prometheus.ValueType, name, help string, value float64, pairs []string) {
	labels := prometheus.Labels{}
	for i := 0; i < len(pairs); i += 2 {
		labels[pairs[i]] = pairs[i+1]
	}
	m <- prometheus.MustNewConstMetric(prometheus.NewDesc("rotifer_"+name, help, nil, labels), kind, value)
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
