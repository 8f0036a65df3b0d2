package plc_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/sim/plc"
)

func connect(t *testing.T, p *plc.PLC) *opcua.Client {
	t.Helper()
	if err := p.Listen("127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Close() })
	client, err := opcua.NewClient(p.Endpoint(), opcua.AutoReconnect(false), opcua.RequestTimeout(time.Minute))
	if err != nil {
		t.Fatal(err)
	}
	if err := client.Connect(t.Context()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close(t.Context()) })
	return client
}

func TestWritesAreChecked(t *testing.T) {
	hooked := make(chan string, 10)
	p := plc.New(plc.Options{OnWrite: func(name string, value float64) { hooked <- fmt.Sprint(name, "=", value) }})
	p.Add(plc.Node{Name: "Flow"}, plc.Node{Name: "FlowSP", Writable: true})
	client := connect(t, p)
	for _, c := range []struct {
		node  string
		value any
		want  ua.StatusCode
	}{
		{"ns=2;s=FlowSP", float32(120), ua.StatusOK},
		{"ns=2;s=FlowSP", float64(1), ua.StatusBadTypeMismatch},
		{"ns=2;s=FlowSP", "1", ua.StatusBadTypeMismatch},
		{"ns=2;s=Flow", float32(1), ua.StatusBadNotWritable},
		{"ns=9;s=FlowSP", float32(1), ua.StatusBadNodeIDUnknown},
	} {
		response, err := client.Write(t.Context(), &ua.WriteRequest{NodesToWrite: []*ua.WriteValue{{
			NodeID: ua.MustParseNodeID(c.node), AttributeID: ua.AttributeIDValue,
			Value: &ua.DataValue{EncodingMask: ua.DataValueValue, Value: ua.MustVariant(c.value)},
		}}})
		if err != nil || response.Results[0] != c.want {
			t.Errorf("writing %T to %s: %v, %v; want %v", c.value, c.node, response, err, c.want)
		}
	}
	if p.Value("FlowSP") != 120 || p.Writes("FlowSP") != 1 || len(hooked) != 1 || <-hooked != "FlowSP=120" {
		t.Errorf("FlowSP is %v after %d writes, want 120 after one, seen by the hook", p.Value("FlowSP"), p.Writes("FlowSP"))
	}
}

func TestTenThousandValuesAndAPulseArrive(t *testing.T) {
	const count = 10_000
	stamp := time.Date(2001, 2, 3, 4, 5, 6, 0, time.UTC)
	p := plc.New(plc.Options{Now: func() time.Time { return stamp }})
	var items []*ua.MonitoredItemCreateRequest
	for i := range count {
		p.Add(plc.Node{Name: fmt.Sprint("V", i), Type: plc.Int32, Value: float64(i)})
		items = append(items, opcua.NewMonitoredItemCreateRequestWithDefaults(ua.NewStringNodeID(2, fmt.Sprint("V", i)), ua.AttributeIDValue, uint32(i)))
	}
	messages := make(chan *opcua.PublishNotificationData, 1000)
	subscription, err := connect(t, p).Subscribe(t.Context(), &opcua.SubscriptionParameters{Interval: 20 * time.Millisecond}, messages)
	if err != nil {
		t.Fatal(err)
	}
	for from := 0; from < count; from += 1000 {
		if _, err := subscription.Monitor(t.Context(), ua.TimestampsToReturnSource, items[from:from+1000]...); err != nil {
			t.Fatal(err)
		}
	}
	p.Set("V0", 7)
	p.Set("V0", 0)
	var sum int64
	for seen := 0; seen < count+2; {
		for _, change := range (<-messages).Value.(*ua.DataChangeNotification).MonitoredItems {
			seen++
			sum += change.Value.Value.Int()
			if !change.Value.SourceTimestamp.Equal(stamp) {
				t.Fatalf("stamped %v, want the PLC's clock", change.Value.SourceTimestamp)
			}
		}
	}
	if want := int64(count*(count-1)/2 + 7); sum != want {
		t.Errorf("the values add up to %d, want %d", sum, want)
	}
}

func TestMutedItemResumesWithThePresentValue(t *testing.T) {
	p := plc.New(plc.Options{})
	p.Add(plc.Node{Name: "A"})
	client, messages := connect(t, p), make(chan *opcua.PublishNotificationData, 10)
	subscription, err := client.Subscribe(t.Context(), &opcua.SubscriptionParameters{Interval: 20 * time.Millisecond}, messages)
	if err != nil {
		t.Fatal(err)
	}
	request := opcua.NewMonitoredItemCreateRequestWithDefaults(ua.NewStringNodeID(2, "A"), ua.AttributeIDValue, 1)
	request.MonitoringMode = ua.MonitoringModeDisabled
	created, err := subscription.Monitor(t.Context(), ua.TimestampsToReturnSource, request)
	if err != nil {
		t.Fatal(err)
	}
	p.Set("A", 1)
	p.Set("A", 2)
	if _, err := subscription.SetMonitoringMode(t.Context(), ua.MonitoringModeReporting, created.Results[0].MonitoredItemID); err != nil {
		t.Fatal(err)
	}
	if changes := (<-messages).Value.(*ua.DataChangeNotification).MonitoredItems; len(changes) != 1 || changes[0].Value.Value.Float() != 2 {
		t.Errorf("got %d changes, first %v; want only the 2", len(changes), changes[0].Value.Value.Value())
	}
	if status, err := client.Node(ua.MustParseNodeID("i=2256")).Value(t.Context()); err != nil || status.ExtensionObject().Value == nil {
		t.Errorf("the server's status: %v", err)
	}
}

func TestBrowsingPages(t *testing.T) {
	p := plc.New(plc.Options{})
	for i := range 450 {
		p.Add(plc.Node{Name: fmt.Sprint("Line1.V", i)})
	}
	references, err := connect(t, p).Node(ua.NewStringNodeID(2, "Line1/")).References(t.Context(), 0, ua.BrowseDirectionForward, ua.NodeClassAll, true)
	if err != nil || len(references) != 450 || references[449].BrowseName.Name != "V449" {
		t.Errorf("got %d references and %v, want 450 in order", len(references), err)
	}
}

func TestOnlyLoopback(t *testing.T) {
	if err := plc.New(plc.Options{}).Listen(":0"); err == nil || !strings.Contains(err.Error(), "loopback") {
		t.Errorf("listening on every interface: %v", err)
	}
}
