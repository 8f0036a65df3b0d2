package channel

import (
	"sync"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

// maxArray is the most elements that a value may have. gopcua's own limit is 65,535, and is global.
const maxArray = 1 << 20

var raiseArrayLimit = sync.OnceFunc(func() { ua.MaxVariantArrayLength = maxArray })

// serviceResult returns the status by which a response refuses its whole request.
func serviceResult(message []byte) error {
	from := ua.NewBuffer(message)
	var kind ua.ExpandedNodeID
	from.ReadStruct(&kind)
	from.ReadN(12) // its time and handle
	switch status := ua.StatusCode(from.ReadUint32()); {
	case from.Error() != nil:
		return ErrMalformed
	case status>>30 != 0:
		return status
	}
	return nil
}

// Decode reads a response that Ask returned.
func Decode[Response ua.Response](message []byte) (response Response, err error) {
	defer catchMalformed(&err)
	raiseArrayLimit()
	_, service, err := ua.DecodeService(message)
	if err != nil {
		return response, err
	}
	response, ok := service.(Response)
	if !ok {
		return response, ua.StatusBadUnknownResponse
	}
	return response, nil
}

// catchMalformed is deferred, since gopcua panics on some lengths.
func catchMalformed(err *error) {
	if recover() != nil {
		*err = ErrMalformed
	}
}

// Publication is a response to Publish. It can be used again, and then allocates next to nothing.
type Publication struct {
	Subscription, Sequence uint32
	KeepAlive              bool // it holds no notification
	More                   bool // the server has more to send
	Ended                  *ua.StatusChangeNotification
	Changes                []Change
}

// Change is a monitored item's new value.
type Change struct {
	Handle  uint32
	status  ua.StatusCode
	stamp   time.Time
	variant ua.Variant
}

// Value is valid until the publication is used again.
func (c *Change) Value() ua.DataValue {
	return ua.DataValue{Value: &c.variant, Status: c.status, SourceTimestamp: c.stamp}
}

// Decode replaces the publication by a response that Ask returned.
func (p *Publication) Decode(message []byte) (err error) {
	defer catchMalformed(&err)
	raiseArrayLimit()
	clear(p.Changes)
	*p = Publication{Changes: p.Changes[:0]}
	from := ua.NewBuffer(message)
	if kindOf(from) != id.PublishResponse_Encoding_DefaultBinary {
		return ua.StatusBadUnknownResponse
	}
	from.ReadStruct(new(ua.ResponseHeader))
	p.Subscription = from.ReadUint32()
	from.ReadN(4 * count(from)) // the messages that it could send again
	p.More, p.Sequence = from.ReadBool(), from.ReadUint32()
	from.ReadTime()
	notifications := count(from)
	p.KeepAlive = notifications == 0
	for ; notifications > 0 && from.Error() == nil; notifications-- {
		kind := kindOf(from)
		if from.ReadByte() == ua.ExtensionObjectEmpty {
			continue
		}
		body := ua.NewBuffer(from.ReadBytes())
		switch kind {
		case id.DataChangeNotification_Encoding_DefaultBinary:
			for left := count(body); left > 0 && body.Error() == nil; left-- {
				p.Changes = append(p.Changes, Change{})
				p.Changes[len(p.Changes)-1].read(body)
			}
		case id.StatusChangeNotification_Encoding_DefaultBinary:
			p.Ended = &ua.StatusChangeNotification{Status: ua.StatusCode(body.ReadUint32())}
		}
		if body.Error() != nil {
			return body.Error()
		}
	}
	return from.Error()
}

// kindOf returns zero for a type that is not the standard's.
func kindOf(from *ua.Buffer) uint32 {
	var kind ua.ExpandedNodeID
	if from.ReadStruct(&kind); from.Error() != nil || kind.NodeID.Namespace() != 0 {
		return 0
	}
	return kind.NodeID.IntID()
}

// count reads an array's length. A missing array has -1.
func count(from *ua.Buffer) int { return int(max(from.ReadInt32(), 0)) }

// read follows OPC 10000-6, 5.2.2.17.
func (c *Change) read(from *ua.Buffer) {
	c.Handle = from.ReadUint32()
	has := from.ReadByte()
	if has&ua.DataValueValue != 0 {
		from.ReadStruct(&c.variant)
	}
	if has&ua.DataValueStatusCode != 0 {
		c.status = ua.StatusCode(from.ReadUint32())
	}
	if has&ua.DataValueSourceTimestamp != 0 {
		c.stamp = from.ReadTime()
	}
	if has&ua.DataValueSourcePicoseconds != 0 {
		from.ReadN(2)
	}
	if has&ua.DataValueServerTimestamp != 0 {
		from.ReadN(8)
	}
	if has&ua.DataValueServerPicoseconds != 0 {
		from.ReadN(2)
	}
}
