package web

import (
	"github.com/rotifer-scada/rotifer/web/internal/aeration"
	"github.com/rotifer-scada/rotifer/web/internal/alarms"
	"github.com/rotifer-scada/rotifer/web/internal/connections"
)

// These were released under this package's name.
type (
	// AlarmFilter is the query of the alarm history.
	AlarmFilter = alarms.AlarmFilter
	// EnergyPeriod is the query of an energy meter's days.
	EnergyPeriod = aeration.EnergyPeriod
	// ServerChoice names an OPC UA server in a request.
	ServerChoice = connections.ServerChoice
)
