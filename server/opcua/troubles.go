package opcua

import (
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// troubleStands is for how long the user is told of a past trouble.
const troubleStands = 10 * time.Minute

var (
	lostSamples = source.Trouble{
		Key: "lost", Message: "lost samples of", Stands: troubleStands,
		Consequence: "History has a gap there, and a brief change may have raised no alarm.",
		Response:    "Check the network and the PLC's load, or give the source a longer `interval`.",
	}
	stoppedReporting = source.Trouble{
		Key: "silent", Message: "stopped reporting changes of", Stands: troubleStands,
		Consequence: "An old value was shown as live for up to a minute. It has been read again, and history has a gap there.",
		Response:    "None is needed if the PLC's program was just loaded. If it recurs, give the source `poll: true`.",
	}
	polledInstead = source.Trouble{
		Key: "polled", Message: "does not report reliably, and is now polled for",
		Consequence: "The values are right, at a higher load on the PLC.",
		Response:    "Give those tags `poll`, or the source `poll: true`.",
	}
	sampledSeldom = source.Trouble{
		Key: "interval", Message: "gives a sample only every %g s, not every %g s, of",
		Consequence: "A brief change may be missed.",
		Response:    "Allow faster sampling and longer queues in the PLC, or give the source a longer `interval`, or `poll: true`.",
	}
	slowDevice = source.Trouble{
		Key: "slow", Message: "answers slowly, and without a good value, for",
		Consequence: "Those tags are read one by one, so that they do not delay the others.",
		Response:    "Check whether a device behind that server is off or cut off.",
	}
)
