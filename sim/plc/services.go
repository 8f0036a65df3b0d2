package plc

import (
	"crypto/rand"

	"github.com/gopcua/opcua/ua"
)

const (
	applicationURI = "urn:rotifer:simulated-plc"
	// maxOperations is how many nodes one request may name.
	maxOperations = 1000
)

// answer returns nil for a request that is answered later.
func (c *channel) answer(requestID uint32, request ua.Request) ua.Response {
	if operations(request) > maxOperations {
		return c.fault(request, ua.StatusBadTooManyOperations)
	}
	if write, ok := request.(*ua.WriteRequest); ok {
		// Without the mutex, which the write hook may need.
		return &ua.WriteResponse{Results: each(write.NodesToWrite, c.plc.write), ResponseHeader: c.header(request)}
	}
	p, header := c.plc, c.header(request)
	p.mu.Lock()
	defer p.mu.Unlock()
	switch r := request.(type) {
	case *ua.OpenSecureChannelRequest:
		return c.open(r)
	case *ua.GetEndpointsRequest:
		return &ua.GetEndpointsResponse{ResponseHeader: header, Endpoints: p.endpoints()}
	case *ua.FindServersRequest:
		return &ua.FindServersResponse{ResponseHeader: header, Servers: []*ua.ApplicationDescription{p.endpoints()[0].Server}}
	case *ua.CreateSessionRequest:
		return &ua.CreateSessionResponse{
			ResponseHeader:        header,
			SessionID:             ua.NewNumericNodeID(1, p.nextID()),
			AuthenticationToken:   ua.NewNumericNodeID(1, p.nextID()),
			RevisedSessionTimeout: r.RequestedSessionTimeout,
			ServerNonce:           nonce(),
			ServerEndpoints:       p.endpoints(),
			ServerSignature:       &ua.SignatureData{},
		}
	case *ua.ActivateSessionRequest:
		return &ua.ActivateSessionResponse{ResponseHeader: header, ServerNonce: nonce()}
	case *ua.CloseSessionRequest:
		c.deleteAllSubscriptions()
		return &ua.CloseSessionResponse{ResponseHeader: header}
	case *ua.ReadRequest:
		return &ua.ReadResponse{ResponseHeader: header, Results: each(r.NodesToRead, p.read)}
	case *ua.BrowseRequest:
		return &ua.BrowseResponse{ResponseHeader: header, Results: each(r.NodesToBrowse, func(d *ua.BrowseDescription) *ua.BrowseResult {
			return p.browse(d, r.RequestedMaxReferencesPerNode)
		})}
	case *ua.BrowseNextRequest:
		return &ua.BrowseNextResponse{ResponseHeader: header, Results: each(r.ContinuationPoints, func(point []byte) *ua.BrowseResult {
			if r.ReleaseContinuationPoints {
				return &ua.BrowseResult{}
			}
			return p.browseNext(point)
		})}
	case *ua.CreateSubscriptionRequest:
		return c.createSubscription(r)
	case *ua.DeleteSubscriptionsRequest:
		return &ua.DeleteSubscriptionsResponse{ResponseHeader: header, Results: each(r.SubscriptionIDs, c.deleteSubscription)}
	case *ua.CreateMonitoredItemsRequest:
		return c.withSubscription(r, r.SubscriptionID, func(s *subscription) ua.Response {
			return &ua.CreateMonitoredItemsResponse{ResponseHeader: header, Results: each(r.ItemsToCreate, s.createItem)}
		})
	case *ua.DeleteMonitoredItemsRequest:
		return c.withSubscription(r, r.SubscriptionID, func(s *subscription) ua.Response {
			return &ua.DeleteMonitoredItemsResponse{ResponseHeader: header, Results: each(r.MonitoredItemIDs, s.deleteItem)}
		})
	case *ua.SetMonitoringModeRequest:
		return c.withSubscription(r, r.SubscriptionID, func(s *subscription) ua.Response {
			return &ua.SetMonitoringModeResponse{ResponseHeader: header, Results: each(r.MonitoredItemIDs, func(itemID uint32) ua.StatusCode {
				return s.setMode(itemID, r.MonitoringMode)
			})}
		})
	case *ua.PublishRequest:
		return c.holdPublish(requestID, r)
	default:
		return c.fault(request, ua.StatusBadServiceUnsupported)
	}
}

func operations(request ua.Request) int {
	switch r := request.(type) {
	case *ua.ReadRequest:
		return len(r.NodesToRead)
	case *ua.WriteRequest:
		return len(r.NodesToWrite)
	case *ua.BrowseRequest:
		return len(r.NodesToBrowse)
	case *ua.CreateMonitoredItemsRequest:
		return len(r.ItemsToCreate)
	default:
		return 0
	}
}

func each[In, Out any](operations []In, do func(In) Out) []Out {
	results := make([]Out, len(operations))
	for i, operation := range operations {
		results[i] = do(operation)
	}
	return results
}

func nonce() []byte {
	random := make([]byte, 32)
	_, _ = rand.Read(random) // never fails
	return random
}

func (p *PLC) endpoints() []*ua.EndpointDescription {
	return []*ua.EndpointDescription{{
		EndpointURL: p.endpoint(),
		Server: &ua.ApplicationDescription{
			ApplicationURI:  applicationURI,
			ProductURI:      applicationURI,
			ApplicationName: ua.NewLocalizedText("Rotifer simulated PLC"),
			ApplicationType: ua.ApplicationTypeServer,
			DiscoveryURLs:   []string{p.endpoint()},
		},
		SecurityMode:        ua.MessageSecurityModeNone,
		SecurityPolicyURI:   ua.SecurityPolicyURINone,
		UserIdentityTokens:  []*ua.UserTokenPolicy{{PolicyID: "anonymous", TokenType: ua.UserTokenTypeAnonymous}},
		TransportProfileURI: "http://opcfoundation.org/UA-Profile/Transport/uatcp-uasc-uabinary",
	}}
}

func (p *PLC) write(w *ua.WriteValue) ua.StatusCode {
	name, value, status := p.store(w)
	if status == ua.StatusOK && p.options.OnWrite != nil {
		p.options.OnWrite(name, value)
	}
	return status
}

func (p *PLC) store(w *ua.WriteValue) (name string, value float64, status ua.StatusCode) {
	now := p.options.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	v := p.variableAt(w.NodeID)
	switch {
	case v == nil:
		return "", 0, ua.StatusBadNodeIDUnknown
	case !v.Writable || w.AttributeID != ua.AttributeIDValue:
		return "", 0, ua.StatusBadNotWritable
	case w.Value.EncodingMask != ua.DataValueValue || w.IndexRange != "":
		// As strict as the strictest real PLCs: a value, and no status or time.
		return "", 0, ua.StatusBadWriteNotSupported
	}
	value, ok := v.Type.accept(w.Value.Value)
	if !ok {
		return "", 0, ua.StatusBadTypeMismatch
	}
	v.writes++
	v.update(value, v.status, now)
	return v.Name, value, ua.StatusOK
}
