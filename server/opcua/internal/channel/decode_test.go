package channel

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

// publication is encoded by gopcua, with every part that a value may have.
func publication(t testing.TB, values []*ua.DataValue) []byte {
	changes := &ua.DataChangeNotification{}
	for i, value := range values {
		value.UpdateMask()
		changes.MonitoredItems = append(changes.MonitoredItems, &ua.MonitoredItemNotification{ClientHandle: uint32(i + 1), Value: value})
	}
	message := ua.NewBuffer(nil)
	message.WriteStruct(ua.NewFourByteNodeID(0, id.PublishResponse_Encoding_DefaultBinary))
	message.WriteStruct(&ua.PublishResponse{
		ResponseHeader: &ua.ResponseHeader{ServiceDiagnostics: &ua.DiagnosticInfo{}, StringTable: []string{"note"}},
		SubscriptionID: 7, AvailableSequenceNumbers: []uint32{8, 9}, MoreNotifications: true,
		NotificationMessage: &ua.NotificationMessage{SequenceNumber: 9, NotificationData: []*ua.ExtensionObject{
			ua.NewExtensionObject(&ua.EventNotificationList{}), ua.NewExtensionObject(changes),
			ua.NewExtensionObject(&ua.StatusChangeNotification{Status: ua.StatusBadTimeout, DiagnosticInfo: &ua.DiagnosticInfo{}}),
		}},
	})
	if message.Error() != nil {
		t.Fatal(message.Error())
	}
	return message.Bytes()
}

func someValues() []*ua.DataValue {
	at := time.Date(2026, 3, 1, 12, 0, 0, 500, time.UTC)
	return []*ua.DataValue{
		{Value: ua.MustVariant(float32(2.5)), SourceTimestamp: at, SourcePicoseconds: 3, ServerTimestamp: at.Add(time.Hour), ServerPicoseconds: 4},
		{Status: ua.StatusBadSensorFailure},
		{Value: ua.MustVariant([]int16{1, -2}), Status: ua.StatusUncertain, ServerTimestamp: at},
		{Value: ua.MustVariant("Running"), SourceTimestamp: at},
	}
}

func TestPublicationIsReadAsGopcuaWroteIt(t *testing.T) {
	var p Publication
	for _, values := range [][]*ua.DataValue{someValues(), someValues()[1:]} { // the second finds the first's leavings
		if err := p.Decode(publication(t, values)); err != nil || len(p.Changes) != len(values) {
			t.Fatalf("%d changes: %v", len(p.Changes), err)
		}
		if p.Subscription != 7 || p.Sequence != 9 || !p.More || p.KeepAlive || p.Ended.Status != ua.StatusBadTimeout {
			t.Errorf("the message is %+v", p)
		}
		for i, want := range values {
			if want.Value == nil {
				want.Value = &ua.Variant{}
			}
			got := p.Changes[i].Value()
			if int(p.Changes[i].Handle) != i+1 || got.Status != want.Status || !got.SourceTimestamp.Equal(want.SourceTimestamp) || !reflect.DeepEqual(got.Value.Value(), want.Value.Value()) {
				t.Errorf("change %d is %+v, want %+v", i, got, want)
			}
		}
	}
}

func TestPublicationThatIsCutShortIsRefused(t *testing.T) {
	const unread = 8 // the results and diagnostics at its end
	whole := publication(t, someValues())
	for length := range len(whole) - unread {
		if new(Publication).Decode(slices.Clip(whole[:length])) == nil {
			t.Errorf("%d bytes of %d were taken", length, len(whole))
		}
	}
}

func BenchmarkPublication(b *testing.B) {
	message := publication(b, slices.Repeat(someValues()[:1], 5000))
	b.Run("ours", func(b *testing.B) {
		for p := new(Publication); b.Loop(); {
			_ = p.Decode(message)
		}
	})
	b.Run("gopcua", func(b *testing.B) {
		for b.Loop() {
			_, _ = Decode[*ua.PublishResponse](message)
		}
	})
}

func TestReadIsEncodedAsGopcuaWould(t *testing.T) {
	request := &ua.ReadRequest{
		RequestHeader: &ua.RequestHeader{AuthenticationToken: ua.NewNumericNodeID(1, 2)}, MaxAge: 5, TimestampsToReturn: ua.TimestampsToReturnBoth,
		NodesToRead: []*ua.ReadValueID{
			{NodeID: ua.NewStringNodeID(2, "Log"), AttributeID: ua.AttributeIDValue, IndexRange: "7", DataEncoding: &ua.QualifiedName{}},
			{NodeID: ua.NewNumericNodeID(0, 2258), AttributeID: ua.AttributeIDDataType, DataEncoding: &ua.QualifiedName{NamespaceIndex: 3, Name: "Default"}},
		},
	}
	const kindSize = 4
	if want, err := ua.Encode(request); err != nil || !slices.Equal(encode(request).Bytes()[kindSize:], want) {
		t.Errorf("got % x, want % x: %v", encode(request).Bytes(), want, err)
	}
}
