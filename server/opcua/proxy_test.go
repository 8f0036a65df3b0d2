package opcua

import (
	"encoding/binary"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/gopcua/opcua/ua"
)

var wire = binary.LittleEndian

// relay is given each message of one direction in turn, counted from the greeting.
type relay func(message []byte, count int, pass func([]byte))

// standBefore puts two relays before a server, and returns the source's keys.
func standBefore(t *testing.T, endpoint string, requests, responses relay) string {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var running sync.WaitGroup
	t.Cleanup(func() {
		_ = listener.Close()
		running.Wait()
	})
	running.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			server, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(endpoint, "opc.tcp://"))
			if err != nil {
				_ = client.Close()
				continue
			}
			running.Go(func() { passOn(server, client, requests) })
			running.Go(func() { passOn(client, server, responses) })
		}
	})
	return "security: none, endpoint: opc.tcp://" + listener.Addr().String()
}

func passOn(to io.WriteCloser, from io.Reader, through relay) {
	defer to.Close()
	for count := 0; ; count++ {
		message := make([]byte, 8)
		if _, err := io.ReadFull(from, message); err != nil {
			return
		}
		message = append(message, make([]byte, wire.Uint32(message[4:])-8)...)
		if _, err := io.ReadFull(from, message[8:]); err != nil {
			return
		}
		through(message, count, func(message []byte) { _, _ = to.Write(message) })
	}
}

// meddler changes what a server without security is asked and answers. Each part is optional.
type meddler struct {
	request  func(any)     // may change it; later requests wait meanwhile
	response func(any) any // returns what to pass on
	// delay may return a wait for a response, which later ones then overtake.
	delay func(response any) (wait func())
}

func meddle(t *testing.T, endpoint string, m meddler) string {
	const headers = 24
	edit := func(message []byte, change func(any) any) ([]byte, any) {
		if string(message[:4]) != "MSGF" {
			return message, nil
		}
		_, service, err := ua.DecodeService(message[headers:])
		if err != nil {
			return message, nil
		}
		service = change(service)
		message = slices.Concat(message[:headers], must(ua.NewFourByteExpandedNodeID(0, ua.ServiceTypeID(service)).Encode()), must(ua.Encode(service)))
		wire.PutUint32(message[4:], uint32(len(message)))
		return message, service
	}
	var waiting sync.WaitGroup
	t.Cleanup(waiting.Wait)
	return standBefore(t, endpoint, func(message []byte, _ int, pass func([]byte)) {
		if m.request != nil {
			message, _ = edit(message, func(request any) any {
				m.request(request)
				return request
			})
		}
		pass(message)
	}, func(message []byte, _ int, pass func([]byte)) {
		message, response := edit(message, func(response any) any {
			if m.response != nil {
				return m.response(response)
			}
			return response
		})
		if m.delay != nil {
			if wait := m.delay(response); wait != nil {
				waiting.Go(func() {
					wait()
					pass(message)
				})
				return
			}
		}
		pass(message)
	})
}

// gatekeeper holds responses back while a test wants it to.
type gatekeeper struct {
	closed atomic.Pointer[chan struct{}]
	caught atomic.Pointer[func()]
}

// hold returns once a response is being held.
func (g *gatekeeper) hold() (release func()) {
	open, caught := make(chan struct{}), make(chan struct{})
	g.caught.Store(new(sync.OnceFunc(func() { close(caught) })))
	g.closed.Store(&open)
	<-caught
	return func() {
		g.closed.Store(nil)
		close(open)
	}
}

func (g *gatekeeper) wait() func() {
	open := g.closed.Load()
	if open == nil {
		return nil
	}
	(*g.caught.Load())()
	return func() { <-*open }
}

func (g *gatekeeper) publications(response any) func() {
	if _, ok := response.(*ua.PublishResponse); ok {
		return g.wait()
	}
	return nil
}

// changesIn returns the notifications of a publication, and nil for any other response.
func changesIn(response any) []*ua.MonitoredItemNotification {
	if p, ok := response.(*ua.PublishResponse); ok && len(p.NotificationMessage.NotificationData) > 0 {
		return p.NotificationMessage.NotificationData[0].Value.(*ua.DataChangeNotification).MonitoredItems
	}
	return nil
}

// floatsIn returns the values of a read that are of the simulator's usual type.
func floatsIn(response any) (values []*ua.DataValue) {
	if read, ok := response.(*ua.ReadResponse); ok {
		values = slices.DeleteFunc(slices.Clone(read.Results), func(v *ua.DataValue) bool { return v.Value.Type() != ua.TypeIDFloat })
	}
	return values
}

func faultFor(response any, status ua.StatusCode) any {
	header := response.(ua.Response).Header()
	header.ServiceResult = status
	return &ua.ServiceFault{ResponseHeader: header}
}

func grantQueue(request any, size uint32) {
	if create, ok := request.(*ua.CreateMonitoredItemsRequest); ok {
		for _, item := range create.ItemsToCreate {
			item.RequestedParameters.QueueSize = size
		}
	}
}
