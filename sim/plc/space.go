package plc

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

// A folder's identifier is its name and folderSuffix; that of a variable's unit
// is the variable's name and unitSuffix.
const (
	folderSuffix = "/"
	unitProperty = "EngineeringUnits"
	unitSuffix   = "/" + unitProperty
	browsePage   = 200
)

func (p *PLC) variableAt(node *ua.NodeID) *variable {
	return p.variables[p.identifier(node)]
}

// identifier is empty for a node outside the variables' namespace.
func (p *PLC) identifier(node *ua.NodeID) string {
	if node.Namespace() != p.namespace || node.Type() != ua.NodeIDTypeString {
		return ""
	}
	return node.StringID()
}

// place is a node of any kind, as reading and browsing see it.
type place struct {
	node     *ua.NodeID
	name     string
	kind     uint32 // the type definition
	value    any    // nil for a folder
	variable *variable
	children []child
}

func (p *PLC) find(node *ua.NodeID) (found place, ok bool) {
	if node.Namespace() == 0 {
		return p.standard(node)
	}
	identifier := p.identifier(node)
	if v := p.variables[identifier]; v != nil {
		_, last := split(v.Name)
		return place{node: node, name: last, kind: id.BaseDataVariableType, value: v.Type.native(v.Value), variable: v}, true
	}
	if name, ok := strings.CutSuffix(identifier, unitSuffix); ok && p.variables[name] != nil {
		unit := ua.NewLocalizedText(p.variables[name].Unit)
		value := ua.NewExtensionObject(&ua.EUInformation{UnitID: -1, DisplayName: unit, Description: unit})
		return place{node: node, name: unitProperty, kind: id.PropertyType, value: value}, true
	}
	name, isFolder := strings.CutSuffix(identifier, folderSuffix)
	children, exists := p.folders[name]
	_, last := split(name)
	return place{node: node, name: last, kind: id.FolderType, children: children}, isFolder && exists
}

// standard serves the few nodes of namespace 0 that clients rely on.
func (p *PLC) standard(node *ua.NodeID) (found place, ok bool) {
	found = place{node: node, kind: id.PropertyType}
	switch node.IntID() {
	case id.RootFolder:
		found.name, found.kind = "Root", id.FolderType
	case id.ObjectsFolder:
		found.name, found.kind, found.children = "Objects", id.FolderType, p.folders[""]
	case id.Server_NamespaceArray:
		namespaces := []string{"http://opcfoundation.org/UA/", applicationURI}
		for len(namespaces) < int(p.namespace) {
			namespaces = append(namespaces, fmt.Sprintf("%s:unused:%d", applicationURI, len(namespaces)))
		}
		namespaces = append(namespaces, p.options.Namespace)
		found.name, found.value = "NamespaceArray", namespaces
	case id.Server_ServerStatus:
		found.name, found.value = "ServerStatus", ua.NewExtensionObject(&ua.ServerStatusDataType{
			CurrentTime: p.options.Now(), State: ua.ServerStateRunning,
			BuildInfo: &ua.BuildInfo{ProductURI: applicationURI}, ShutdownReason: &ua.LocalizedText{},
		})
	case id.Server_ServerStatus_State:
		found.name, found.value = "State", int32(ua.ServerStateRunning)
	case id.Server_ServerStatus_CurrentTime:
		found.name, found.value = "CurrentTime", p.options.Now()
	case id.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
		id.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite,
		id.Server_ServerCapabilities_OperationLimits_MaxNodesPerBrowse,
		id.Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall:
		found.name, found.value = "OperationLimit", uint32(maxOperations)
	default:
		return found, false
	}
	return found, true
}

func (at place) class() ua.NodeClass {
	if at.value == nil {
		return ua.NodeClassObject
	}
	return ua.NodeClassVariable
}

func (at place) browseName() *ua.QualifiedName {
	if at.kind == id.PropertyType {
		return &ua.QualifiedName{Name: at.name}
	}
	return &ua.QualifiedName{NamespaceIndex: at.node.Namespace(), Name: at.name}
}

// attribute returns nil for an attribute that the node lacks.
func (at place) attribute(which ua.AttributeID) any {
	switch which {
	case ua.AttributeIDNodeID:
		return at.node
	case ua.AttributeIDNodeClass:
		return int32(at.class())
	case ua.AttributeIDBrowseName:
		return at.browseName()
	case ua.AttributeIDDisplayName:
		return ua.NewLocalizedText(at.name)
	case ua.AttributeIDValue:
		return at.value
	}
	if at.variable == nil {
		return nil
	}
	switch which {
	case ua.AttributeIDDescription:
		return ua.NewLocalizedText(at.variable.Description)
	case ua.AttributeIDDataType:
		return ua.NewNumericNodeID(0, uint32(typeIDs[at.variable.Type]))
	case ua.AttributeIDValueRank:
		return int32(-1) // a scalar
	case ua.AttributeIDHistorizing:
		return false
	case ua.AttributeIDAccessLevel, ua.AttributeIDUserAccessLevel:
		if at.variable.Writable {
			return byte(ua.AccessLevelTypeCurrentRead | ua.AccessLevelTypeCurrentWrite)
		}
		return byte(ua.AccessLevelTypeCurrentRead)
	default:
		return nil
	}
}

func (p *PLC) read(what *ua.ReadValueID) *ua.DataValue {
	at, ok := p.find(what.NodeID)
	if at.variable != nil && what.AttributeID == ua.AttributeIDValue {
		return at.variable.dataValue()
	}
	result := &ua.DataValue{}
	switch value := at.attribute(what.AttributeID); {
	case !ok:
		result.Status = ua.StatusBadNodeIDUnknown
	case value == nil:
		result.Status = ua.StatusBadAttributeIDInvalid
	default:
		result.Value = ua.MustVariant(value)
	}
	result.UpdateMask()
	return result
}

// bookmark is a continuation point. It holds all that is needed to go on, so
// the server keeps nothing.
type bookmark struct {
	Node       string
	Properties bool // and no other references
	From, Page int
}

func (p *PLC) browse(d *ua.BrowseDescription, limit uint32) *ua.BrowseResult {
	if d.BrowseDirection == ua.BrowseDirectionInverse {
		return &ua.BrowseResult{}
	}
	if limit == 0 || limit > browsePage {
		limit = browsePage
	}
	return p.page(d.NodeID, bookmark{Node: d.NodeID.String(), Properties: d.ReferenceTypeID.IntID() == id.HasProperty, Page: int(limit)})
}

func (p *PLC) browseNext(point []byte) *ua.BrowseResult {
	var mark bookmark
	if json.Unmarshal(point, &mark) == nil && mark.From > 0 && mark.Page > 0 {
		if node, err := ua.ParseNodeID(mark.Node); err == nil {
			return p.page(node, mark)
		}
	}
	return &ua.BrowseResult{StatusCode: ua.StatusBadContinuationPointInvalid}
}

func (p *PLC) page(node *ua.NodeID, mark bookmark) *ua.BrowseResult {
	at, ok := p.find(node)
	result := &ua.BrowseResult{}
	refer := func(reference uint32, target *ua.NodeID) {
		to, _ := p.find(target)
		result.References = append(result.References, &ua.ReferenceDescription{
			ReferenceTypeID: ua.NewNumericNodeID(0, reference),
			IsForward:       true,
			NodeID:          ua.NewExpandedNodeID(target, "", 0),
			BrowseName:      to.browseName(),
			DisplayName:     ua.NewLocalizedText(to.name),
			NodeClass:       to.class(),
			TypeDefinition:  ua.NewNumericExpandedNodeID(0, to.kind),
		})
	}
	switch {
	case !ok:
		result.StatusCode = ua.StatusBadNodeIDUnknown
	case at.variable != nil && at.variable.Unit != "":
		refer(id.HasProperty, ua.NewStringNodeID(p.namespace, at.variable.Name+unitSuffix))
	case mark.Properties:
	case node.Namespace() == 0 && node.IntID() == id.RootFolder:
		refer(id.Organizes, ua.NewNumericNodeID(0, id.ObjectsFolder))
	default:
		rest := at.children[min(mark.From, len(at.children)):]
		for _, entry := range rest[:min(mark.Page, len(rest))] {
			if entry.isFolder {
				entry.name += folderSuffix
			}
			refer(id.Organizes, ua.NewStringNodeID(p.namespace, entry.name))
		}
		if len(rest) > mark.Page {
			mark.From += mark.Page
			result.ContinuationPoint, _ = json.Marshal(mark) // plain fields cannot fail
		}
	}
	return result
}
