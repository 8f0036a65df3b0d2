package server

import "github.com/rotifer-scada/rotifer/control/sbr"

func init() { register(sbr.Type()) }
