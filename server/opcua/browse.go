package opcua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// Limits on browsing, against servers with endless or circular trees.
const (
	maxReferences = 100_000 // of one node
	maxWalkDepth  = 32
	referencePage = 1000
)

// objectsFolder is where a server's own nodes begin.
const objectsFolder = "i=85"

// Children returns a page of the nodes below parent, and how many there are. An
// empty parent is the top of the tree.
func (s *Session) Children(ctx context.Context, parent string, offset, limit int) (page []Node, total int, err error) {
	node, err := s.parse(parent)
	if err != nil {
		return nil, 0, err
	}
	children, err := s.childrenOf(ctx, node)
	if err != nil {
		return nil, 0, err
	}
	rest := children[min(offset, len(children)):]
	page, err = s.inspect(ctx, rest[:min(limit, len(rest))])
	return page, len(children), err
}

// Walk lists what is below parent, depth first, and whether limit let it reach
// the end. It leaves out the server's description of itself.
func (s *Session) Walk(ctx context.Context, parent string, limit int) (nodes []Node, complete bool, err error) {
	root, err := s.parse(parent)
	if err != nil {
		return nil, false, err
	}
	w := walk{Session: s, limit: limit, complete: true, seen: map[string]bool{root.String(): true}}
	err = w.descend(ctx, root, nil)
	return w.nodes, w.complete, err
}

type walk struct {
	*Session
	limit    int
	complete bool
	seen     map[string]bool
	nodes    []Node
}

func (w *walk) descend(ctx context.Context, parent *ua.NodeID, path []string) error {
	children, err := w.childrenOf(ctx, parent)
	if _, refused := errors.AsType[unbrowsableError](err); refused && len(path) > 0 {
		return nil // one locked folder does not hide the rest
	} else if err != nil {
		return err
	}
	children = slices.DeleteFunc(children, func(child *ua.NodeID) bool {
		skip := child.Namespace() == 0 || w.seen[child.String()]
		w.seen[child.String()] = true
		return skip
	})
	for batch := range slices.Chunk(children, maxBatch) {
		nodes, err := w.inspect(ctx, batch)
		if err != nil {
			return err
		}
		for i, node := range nodes {
			if len(w.nodes) >= w.limit || len(path) >= maxWalkDepth {
				w.complete = false
				return nil
			}
			node.Folders = path
			w.nodes = append(w.nodes, node)
			if !node.Branch {
				continue
			}
			if err := w.descend(ctx, batch[i], append(slices.Clip(path), node.Name)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Session) parse(text string) (*ua.NodeID, error) {
	address, err := plantfile.ParseAddress(cmp.Or(text, objectsFolder))
	if err != nil {
		return nil, err
	}
	return s.resolve(address)
}

// unbrowsableError is the server's refusal to list what is below a node.
type unbrowsableError struct {
	address plantfile.Address
	status  ua.StatusCode
}

func (e unbrowsableError) Error() string {
	if gone(e.status) {
		return "the PLC has no node " + e.address.String()
	}
	return fmt.Sprintf("the PLC will not list what is below %s (%s)", e.address, statusName(e.status))
}

func (s *Session) childrenOf(ctx context.Context, parent *ua.NodeID) ([]*ua.NodeID, error) {
	results, err := s.references(ctx, []*ua.NodeID{parent})
	if err != nil {
		return nil, err
	}
	if status := results[0].StatusCode; failed(status) {
		return nil, unbrowsableError{s.address(parent), status}
	}
	var children []*ua.NodeID
	seen := map[string]bool{} // a node may be both organised by and a component of its parent
	for _, reference := range results[0].References {
		if child := s.target(reference); child != nil && !isProperty(reference) && !seen[child.String()] {
			seen[child.String()] = true
			children = append(children, child)
		}
	}
	return children, nil
}

// isProperty is true of the standard's notes on a variable, such as its unit.
// Some PLCs hang their own variables on property references too.
func isProperty(r *ua.ReferenceDescription) bool {
	return r.ReferenceTypeID.Namespace() == 0 && r.ReferenceTypeID.IntID() == id.HasProperty && r.BrowseName.NamespaceIndex == 0
}

// target returns nil for a node of another server.
func (s *Session) target(r *ua.ReferenceDescription) *ua.NodeID {
	address := s.address(r.NodeID.NodeID)
	address.URI = cmp.Or(r.NodeID.NamespaceURI, address.URI)
	node, err := s.resolve(address)
	if err != nil || r.NodeID.ServerIndex != 0 {
		return nil
	}
	return node
}

// references returns all that lies directly below each node, from however many pages.
func (s *Session) references(ctx context.Context, nodes []*ua.NodeID) ([]*ua.BrowseResult, error) {
	return inBatches(nodes, s.browseBatch, func(batch []*ua.NodeID) ([]*ua.BrowseResult, error) {
		request := &ua.BrowseRequest{View: &ua.ViewDescription{ViewID: ua.NewTwoByteNodeID(0)}, RequestedMaxReferencesPerNode: referencePage}
		for _, node := range batch {
			request.NodesToBrowse = append(request.NodesToBrowse, &ua.BrowseDescription{
				NodeID: node, BrowseDirection: ua.BrowseDirectionForward,
				ReferenceTypeID: ua.NewNumericNodeID(0, id.HierarchicalReferences), IncludeSubtypes: true,
				NodeClassMask: uint32(ua.NodeClassObject | ua.NodeClassVariable), ResultMask: uint32(ua.BrowseResultMaskAll),
			})
		}
		response, err := call[*ua.BrowseResponse](ctx, s, request)
		if err != nil {
			return nil, lost(err)
		}
		for _, result := range response.Results {
			if err := s.readOn(ctx, result); err != nil {
				return nil, err
			}
		}
		return response.Results, nil
	})
}

func (s *Session) readOn(ctx context.Context, result *ua.BrowseResult) error {
	for pages := 0; len(result.ContinuationPoint) > 0; pages++ {
		if len(result.References) > maxReferences || pages > maxReferences {
			return fmt.Errorf("a node has more than %d children, which is the limit", maxReferences)
		}
		response, err := call[*ua.BrowseNextResponse](ctx, s, &ua.BrowseNextRequest{ContinuationPoints: [][]byte{result.ContinuationPoint}})
		if err != nil {
			return lost(err)
		}
		if len(response.Results) != 1 {
			return lost(ua.StatusBadUnknownResponse)
		}
		next := response.Results[0]
		result.StatusCode, result.ContinuationPoint = next.StatusCode, next.ContinuationPoint
		result.References = append(result.References, next.References...)
	}
	return nil
}

// lostError is a request that failed as a whole, after which a session is not worth keeping.
type lostError struct{ cause error }

func (e lostError) Error() string { return "the request to the PLC failed: " + reason(e.cause) }

func (e lostError) Unwrap() error { return e.cause }

func lost(cause error) error { return lostError{cause} }
