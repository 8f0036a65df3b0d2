package srt

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/steady"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

const stateVersion = 1

// state is handed out by pointer and never changed afterwards: Step works on a
// copy, and replaces History rather than appending in place.
type state struct {
	Version int          `json:"version"`
	Last    time.Time    `json:"last"` // the last step, by Clock
	Clock   steady.Clock `json:"clock,omitzero"`
	Today   books        `json:"today"`
	Signals signals      `json:"signals"`
	Pump    pump         `json:"pump"`

	MLSS     dated          `json:"mlss,omitzero"`     // the last believed daily mean
	Effluent dated          `json:"effluent,omitzero"` // the last daily load of effluent solids, kg/d
	Cold     methods.Figure `json:"cold,omitzero"`     // 1 or 0, once a temperature has been seen
	Ages     methods.Memory `json:"ages,omitzero"`
	// Yield is the solids really wasted over those that the hydraulic method expects.
	Yield    block.Filter     `json:"yield,omitzero"`
	VolumePI block.PIDState   `json:"volume_pi,omitzero"`
	PIFor    string           `json:"pi_for,omitzero"` // the strategy that VolumePI is primed for
	History  recentDays       `json:"history,omitzero"`
	Finding  *methods.Finding `json:"finding,omitzero"`

	// Production is the smoothed net sludge production, kg/d.
	Production block.Filter `json:"production,omitzero"`
	AgesAt     dated        `json:"ages_at,omitzero"`
	// ShortDays counts the latest days in a row on which the pump could not meet the target.
	ShortDays int `json:"short_days,omitzero"`

	Capacity  capacity  `json:"capacity,omitzero"`
	InService inService `json:"in_service,omitzero"`
	Stops     stops     `json:"stops,omitzero"`

	Held  []finishedDay      `json:"held,omitzero"`
	Left  steady.Left[state] `json:"left,omitzero"`
	Since outflow            `json:"since,omitzero"` // what has been seen leaving since Left

	// These are not saved, which is how a step knows that it follows a start.
	resumed bool
	uptime  time.Duration
	steered methods.Figure // for a forecast
	svi     methods.Figure // likewise
	filed   [len(labInputs)]labResult
}

// recentDays is saved as rows without keys, because the state is written every second.
type recentDays []methods.Day

type savedDay struct {
	Date    string           `json:"d"`
	Figures []methods.Figure `json:"f"`
}

// savedFigures gives the order of a row: add new figures at the end.
func savedFigures(d *methods.Day) []*methods.Figure {
	return []*methods.Figure{
		&d.WasteFlow, &d.Online.MLSS, &d.Online.WasteTSS, &d.InfluentFlow, &d.ReturnFlow, &d.Online.EffluentTSS,
		&d.Lab.MLSS, &d.Lab.WasteTSS, &d.Lab.EffluentTSS, &d.EffluentFlow, &d.SettlerMass, &d.Volume,
	}
}

// MarshalJSON implements json.Marshaler.
func (days recentDays) MarshalJSON() ([]byte, error) {
	rows := make([]savedDay, len(days))
	for i := range days {
		row, known := savedDay{Date: days[i].Date}, 0
		for j, figure := range savedFigures(&days[i]) {
			if row.Figures = append(row.Figures, *figure); figure.Known() {
				known = j + 1
			}
		}
		rows[i] = savedDay{row.Date, row.Figures[:known]}
	}
	return json.Marshal(rows)
}

// UnmarshalJSON implements json.Unmarshaler.
func (days *recentDays) UnmarshalJSON(data []byte) error {
	var rows []savedDay
	if err := json.Unmarshal(data, &rows); err != nil {
		return err
	}
	*days = make(recentDays, len(rows))
	for i, row := range rows {
		day := &(*days)[i]
		day.Date = row.Date
		for j, figure := range savedFigures(day) {
			if j < len(row.Figures) {
				*figure = row.Figures[j]
			}
		}
	}
	return nil
}

// dated is a daily figure with the end of the day that it describes.
type dated struct {
	Value   float64   `json:"value"`
	Until   time.Time `json:"until"`
	Partial bool      `json:"partial,omitzero"` // from only a few hours
	Raw     float64   `json:"raw,omitzero"`     // what was measured, if more change than is believed
}

// lasts reports whether the figure is yesterday's, or older by no more than hold.
func (d dated) lasts(today block.Day, hold time.Duration) bool {
	const clockChange = time.Hour
	return !d.Until.IsZero() && today.Start.Sub(d.Until) <= hold+clockChange
}

// Restore decodes a saved state.
func (l *law) Restore(saved []byte) (control.State, error) {
	s := &state{Version: stateVersion}
	if saved == nil {
		return s, nil
	}
	if err := json.Unmarshal(saved, s); err != nil {
		return nil, fmt.Errorf("reading the sludge age controller's state: %w", err)
	}
	if s.Version > stateVersion {
		return nil, fmt.Errorf("the sludge age controller's state has version %d, and this program reads up to %d; use a newer Rotifer", s.Version, stateVersion)
	}
	if s.InService.Plant.Volume == 0 && !s.Last.IsZero() {
		l.recoverVolume(s)
	}
	return s, nil
}
