package server

import (
	"github.com/rotifer-scada/rotifer/control/aeration"
	"github.com/rotifer-scada/rotifer/control/loop"
)

func init() {
	register(aeration.Types()...)
	register(loop.Type())
}
