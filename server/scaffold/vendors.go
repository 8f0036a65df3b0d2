package scaffold

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// vendor is a tool whose tag lists give a PLC's addresses, from which no node can be had.
// Its OPC UA server knows each tag by name.
type vendor struct {
	// marks are headings, in lower case and letters alone, of which its lists have one.
	marks []string
	// columns adds to the usual headings.
	columns map[string]string
	// prefix starts each node. Without one the user must give it, and needs says so.
	prefix, needs string
	note          string
	// identify returns the rest of a row's node, or none for a row that has no node.
	identify func(r row) string
}

const (
	siemensPrefix = "nsu=http://www.siemens.com/simatic-s7-opcua;s="
	orBrowse      = "; or leave the list out, and let rotifer init URL or rotifer browse URL read the nodes from the server"
	siemensNote   = "Its nodes are those of an S7-1500's own OPC UA server, which must be switched on; an S7-1200 numbers its nodes, so use rotifer browse there."
)

var vendors = []vendor{
	{
		marks:   []string{"respectdatatype", "clientaccess"},
		columns: map[string]string{"clientaccess": "access", "scaledlow": "min", "scaledhigh": "max"},
		needs: `this is a Kepware (KEPServerEX) list, which does not name its channel and device. ` +
			`Give them with --node-prefix "ns=2;s=Channel1.Device1."` + orBrowse,
		identify: byName,
	},
	{
		marks:   []string{"logicaladdress", "logischeadresse", "adresselogique", "direccinlgica", "indirizzologico"},
		columns: map[string]string{"hmiwriteable": "may write", "hmiwritable": "may write"},
		prefix:  siemensPrefix, note: "The list is of TIA Portal's PLC tags. " + siemensNote,
		identify: func(r row) string { return `"` + strings.Trim(r.text("name"), `"`) + `"` },
	},
	{
		marks: []string{"plctag", "plcvariable"},
		columns: map[string]string{
			"plctag": "symbol", "plcvariable": "symbol", "linearscaling": "scaled",
			"startvalueplc": "raw min", "endvalueplc": "raw max", "startvaluehmi": "scaled min", "endvaluehmi": "scaled max",
		},
		prefix: siemensPrefix, note: "The list is of WinCC's HMI tags, each taken at its PLC tag. " + siemensNote,
		identify: func(r row) string { return quotedSymbol(r.text("symbol")) },
	},
	{
		marks: []string{"formatadaptation", "formatanpassung", "acquisitionmode", "erfassungsart", "connection", "verbindung"},
		needs: `this WinCC list has PLC addresses, not OPC UA nodes. If its server knows each tag by name, ` +
			`give what stands before the name with --node-prefix, such as "ns=1;s=t|"` + orBrowse,
		identify: byName,
	},
}

// anyVendor stands for a list of another tool.
var anyVendor = vendor{
	needs: `the list has PLC addresses, not OPC UA nodes such as "ns=2;s=MLSS". If its server knows each tag by name, ` +
		`give what stands before the name with --node-prefix` + orBrowse,
	identify: byName,
}

// byName gives none for a row without an address, such as a group's heading.
func byName(r row) string {
	if _, addressed := r.columns["node"]; addressed && r.text("node") == "" {
		return ""
	}
	return r.text("name")
}

// vendorOf returns nil for a header that no vendor's mark is in.
func vendorOf(header []string) *vendor {
	for i, v := range vendors {
		if slices.ContainsFunc(header, func(heading string) bool { return slices.Contains(v.marks, lettersOf(heading)) }) {
			return &vendors[i]
		}
	}
	return nil
}

// quotedSymbol writes Tank.Level[2] as the PLC's server does: "Tank"."Level"[2].
func quotedSymbol(symbol string) string {
	var parts []string
	for symbol != "" {
		name, rest, _ := strings.Cut(symbol, ".")
		if inner, quoted := strings.CutPrefix(symbol, `"`); quoted {
			var index string
			name, rest, _ = strings.Cut(inner, `"`)
			index, rest, _ = strings.Cut(rest, ".")
			name += index
		}
		name, index, indexed := strings.Cut(name, "[")
		if indexed {
			index = "[" + index
		}
		parts, symbol = append(parts, `"`+name+`"`+index), rest
	}
	return strings.Join(parts, ".")
}

// holdsNoNumber is true of the types of texts, times and arrays.
func holdsNoNumber(dataType string) bool {
	dataType = strings.ToLower(dataType)
	return slices.ContainsFunc([]string{"string", "char", "text", "date", "dtl", "array", "struct"}, func(word string) bool { return strings.Contains(dataType, word) })
}

// readScaling takes a panel's own scaling, which the PLC's value does not have yet.
func (r row) readScaling(s *Signal) error {
	if !strings.EqualFold(r.text("scaled"), "true") && r.text("scaled") != "1" {
		return nil
	}
	var raw, scaled [2]float64
	if err := errors.Join(r.number("raw min", &raw[0]), r.number("raw max", &raw[1]), r.number("scaled min", &scaled[0]), r.number("scaled max", &scaled[1])); err != nil {
		return err
	}
	if raw[0] == raw[1] || scaled[0] == scaled[1] {
		return fmt.Errorf("the scaling of %s has no span", s.Name)
	}
	s.Scale = (scaled[1] - scaled[0]) / (raw[1] - raw[0])
	s.Offset = scaled[0] - s.Scale*raw[0]
	return nil
}
