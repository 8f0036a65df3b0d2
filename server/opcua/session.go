// Package opcua is the OPC UA driver: it subscribes to or polls a source's tags,
// and carries the write gate's writes. It also serves commissioning: discovery,
// browsing and certificate approval.
package opcua

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/opcua/internal/channel"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	// maxBatch bounds the nodes in one request where the server states no lower limit.
	maxBatch     = 500
	closeTimeout = time.Second
)

// Session is one connection to a server. It never reconnects, and outside this
// package it can only read.
type Session struct {
	channel     *channel.Channel
	login       login
	token       *ua.NodeID   // nil until the server has made the session, and once it has ended
	nonce       []byte       // the server's last, which the next activation signs
	certificate *Certificate // nil without security
	namespaces  []string
	level       int           // its ServiceLevel when it was opened
	patience    time.Duration // for the answer to a request
	inspections spreader

	readBatch, browseBatch, monitorBatch int
}

// Close ends the session.
func (s *Session) Close() {
	if s.token != nil {
		ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
		defer cancel()
		if _, err := send[*ua.CloseSessionResponse](ctx, s, &ua.CloseSessionRequest{DeleteSubscriptions: true}); err == nil {
			s.token = nil
		}
	}
	s.channel.Close()
}

// learn reads the server's namespaces and limits. One node too many fails a whole request.
func (s *Session) learn(ctx context.Context) error {
	s.readBatch = 1
	limits, err := s.read(ctx, standardValues(
		id.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
		id.Server_ServerCapabilities_OperationLimits_MaxNodesPerBrowse,
		id.Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall,
		id.Server_NamespaceArray,
		id.Server_ServiceLevel,
	))
	if err != nil {
		return err
	}
	var listed bool
	if s.namespaces, listed = limits[3].Value.Value().([]string); !listed {
		return fmt.Errorf("the PLC does not list its namespaces: %s", statusName(limits[3].Status))
	}
	s.level = levelOf(limits[4])
	for i, batch := range []*int{&s.readBatch, &s.browseBatch, &s.monitorBatch} {
		*batch = maxBatch
		if limit, _ := limits[i].Value.Value().(uint32); limit > 0 && limit < maxBatch {
			*batch = int(limit)
		}
	}
	return nil
}

func standardValues(ids ...uint32) []*ua.ReadValueID {
	reads := make([]*ua.ReadValueID, len(ids))
	for i, number := range ids {
		reads[i] = attribute(ua.NewNumericNodeID(0, number), ua.AttributeIDValue)
	}
	return reads
}

func attribute(node *ua.NodeID, which ua.AttributeID) *ua.ReadValueID {
	return &ua.ReadValueID{NodeID: node, AttributeID: which, DataEncoding: &ua.QualifiedName{}}
}

// request makes one request, and waits for the answer until ctx ends.
func (s *Session) request(ctx context.Context, request ua.Request) ([]byte, error) {
	message, err := s.channel.Ask(ctx, s.token, request)
	return message, explained(err, s.login.security)
}

func send[Response ua.Response](ctx context.Context, s *Session, request ua.Request) (response Response, err error) {
	message, err := s.request(ctx, request)
	if err != nil {
		return response, err
	}
	return channel.Decode[Response](message)
}

// call sends one request under a deadline.
func call[Response ua.Response](ctx context.Context, s *Session, request ua.Request) (Response, error) {
	ctx, cancel := context.WithTimeout(ctx, s.patience)
	defer cancel()
	return send[Response](ctx, s, request)
}

// inBatches gathers one result for each operation, from requests of at most
// size. It makes them smaller for a server whose real limit is below its stated one.
func inBatches[Operation, Result any](operations []Operation, size int, do func([]Operation) ([]Result, error)) ([]Result, error) {
	results := make([]Result, 0, len(operations))
	for len(operations) > 0 {
		batch := operations[:min(size, len(operations))]
		switch some, err := do(batch); {
		case tooLarge(err) && len(batch) > 1:
			size = len(batch) / 2
		case err != nil:
			return nil, err
		case len(some) != len(batch):
			return nil, fmt.Errorf("the PLC gave %d results for %d nodes", len(some), len(batch))
		default:
			results, operations = append(results, some...), operations[len(batch):]
		}
	}
	return results, nil
}

func tooLarge(err error) bool {
	return slices.Contains([]ua.StatusCode{
		ua.StatusBadTooManyOperations, ua.StatusBadRequestTooLarge, ua.StatusBadResponseTooLarge, ua.StatusBadEncodingLimitsExceeded,
	}, statusOf(err))
}

// read returns a value for each request. Single values may be bad without an error.
func (s *Session) read(ctx context.Context, reads []*ua.ReadValueID) ([]*ua.DataValue, error) {
	return s.readWithin(ctx, s.patience, reads)
}

func (s *Session) readWithin(ctx context.Context, patience time.Duration, reads []*ua.ReadValueID) ([]*ua.DataValue, error) {
	return inBatches(reads, s.readBatch, func(batch []*ua.ReadValueID) ([]*ua.DataValue, error) {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		response, err := send[*ua.ReadResponse](ctx, s, &ua.ReadRequest{TimestampsToReturn: ua.TimestampsToReturnSource, NodesToRead: batch})
		if err != nil {
			return nil, err
		}
		return response.Results, nil
	})
}

// resolve finds the identifier that an address has in this session.
func (s *Session) resolve(address plantfile.Address) (*ua.NodeID, error) {
	index := int(address.Index)
	if address.URI != "" {
		if index = slices.Index(s.namespaces, address.URI); index < 0 {
			return nil, fmt.Errorf("the PLC has no namespace %s, only: %s", address.URI, printable(strings.Join(s.namespaces[min(1, len(s.namespaces)):], ", ")))
		}
	}
	return ua.ParseNodeID(fmt.Sprintf("ns=%d;%s", index, address.ID))
}

// address names a node by its namespace's URI, which outlasts the index.
func (s *Session) address(node *ua.NodeID) plantfile.Address {
	address := plantfile.Address{Index: node.Namespace(), ID: node.String()}
	if address.Index != 0 {
		_, address.ID, _ = strings.Cut(address.ID, ";")
		if int(address.Index) < len(s.namespaces) {
			address.URI = s.namespaces[address.Index]
		}
	}
	return address
}
