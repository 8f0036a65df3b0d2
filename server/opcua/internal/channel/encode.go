package channel

import "github.com/gopcua/opcua/ua"

// encode leaves all to gopcua but Read, which names every tag again and again.
func encode(request ua.Request) *ua.Buffer {
	to := ua.NewBuffer(nil)
	to.WriteStruct(ua.NewFourByteNodeID(0, ua.ServiceTypeID(request)))
	read, ok := request.(*ua.ReadRequest)
	if !ok {
		to.WriteStruct(request)
		return to
	}
	to.WriteStruct(read.RequestHeader)
	to.WriteFloat64(read.MaxAge)
	to.WriteUint32(uint32(read.TimestampsToReturn))
	to.WriteUint32(uint32(len(read.NodesToRead))) //nolint:gosec // a few hundred
	for _, what := range read.NodesToRead {
		to.WriteStruct(what.NodeID)
		to.WriteUint32(uint32(what.AttributeID))
		to.WriteString(what.IndexRange)
		to.WriteUint16(what.DataEncoding.NamespaceIndex)
		to.WriteString(what.DataEncoding.Name)
	}
	return to
}
