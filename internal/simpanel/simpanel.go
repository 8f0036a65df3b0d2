// Package simpanel is what the demo's page may do to the simulated plant. It
// stands between them so that the pages need not import the simulator.
package simpanel

import "time"

// Simulation is the simulated plant. Each error is the caller's fault, and says why.
type Simulation interface {
	State() State
	SetSpeed(speed float64) error
	// SetFault gives an instrument a fault; the empty kind repairs it.
	SetFault(tag, kind string, size float64) error
	SetWeather(weather string) error
	SetLink(link string) error
}

// State is what has been done to the simulation.
type State struct {
	Speed       float64      `json:"speed" doc:"Plant seconds per real second."`
	Link        string       `json:"link" enum:"up,cut,frozen"`
	Supervised  bool         `json:"supervised" doc:"Whether the PLC sees the heartbeat."`
	RainUntil   time.Time    `json:"rain_until,omitzero" required:"false"`
	Instruments []Instrument `json:"instruments"`
	Faults      []Fault      `json:"faults"`
}

// Instrument is a tag that can be given a fault.
type Instrument struct {
	Tag         string `json:"tag"`
	Description string `json:"description"`
}

// Fault is an injected fault.
type Fault struct {
	Tag   string    `json:"tag"`
	Kind  string    `json:"kind"`
	Size  float64   `json:"size"`
	Since time.Time `json:"since"`
}
