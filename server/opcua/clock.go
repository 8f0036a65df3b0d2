package opcua

import "time"

// Clock is the time that the server showed when it answered, or zero if it gave none.
func (s Server) Clock() time.Time { return s.clock }
