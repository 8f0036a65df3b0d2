package server

import "github.com/rotifer-scada/rotifer/control/srt"

func init() { register(srt.Type()) }
