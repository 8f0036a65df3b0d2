package sheet

import (
	"context"
	"encoding/xml"
	"fmt"
	"path"
	"strconv"
	"strings"
)

// xlsx reads a workbook as a stream of XML. Excelize's row iterator gives no
// cell's type, without which a date cannot be told from a number or a text.
type xlsx struct {
	archive
	shared []string
	styles styles
}

func readXLSX(ctx context.Context, a archive) error {
	x := &xlsx{archive: a}
	targets, shared, styles := map[string]string{}, "xl/sharedstrings.xml", "xl/styles.xml"
	err := x.elements(ctx, "xl/_rels/workbook.xml.rels", func(e xml.StartElement) {
		target, absolute := strings.CutPrefix(strings.ToLower(attribute(e, "Target")), "/")
		if !absolute {
			target = path.Join("xl", target)
		}
		switch kind := path.Base(attribute(e, "Type")); {
		case kind == "worksheet" && len(targets) <= maxSheets:
			targets[attribute(e, "Id")] = target
		case kind == "sharedStrings":
			shared = target
		case kind == "styles":
			styles = target
		}
	})
	if err != nil {
		return err
	}
	var parts []string
	err = x.tokens(ctx, "xl/workbook.xml", func(token xml.Token) (err error) {
		e, _ := token.(xml.StartElement)
		x.from04 = x.from04 || isSet(e, "date1904")
		if part := targets[attribute(e, "id")]; e.Name.Local == "sheet" && part != "" {
			state := attribute(e, "state")
			_, err = x.addSheet(attribute(e, "name"), state != "" && state != "visible")
			parts = append(parts, part)
		}
		return err
	})
	if err == nil && x.parts[styles] != nil {
		err = x.readStyles(ctx, styles)
	}
	if err == nil && x.parts[shared] != nil {
		err = x.readShared(ctx, shared)
	}
	for i := 0; i < len(x.sheets) && err == nil; i++ {
		err = x.sheets[i].fill(ctx, func() error { return x.readSheet(ctx, parts[i], x.sheets[i]) })
	}
	return err
}

func (x *xlsx) readStyles(ctx context.Context, part string) error {
	inCells := false
	return x.elements(ctx, part, func(e xml.StartElement) {
		id, _ := strconv.Atoi(attribute(e, "numFmtId"))
		switch name := e.Name.Local; {
		case name == "cellXfs" || name == "cellStyleXfs":
			inCells = name == "cellXfs"
		case name == "numFmt" && len(x.styles.ofCell) == 0:
			x.styles.define(id, attribute(e, "formatCode"))
		case name == "xf" && inCells:
			x.styles.addCellFormat(id)
		}
	})
}

var errManyTexts = fmt.Errorf("the workbook has more than %d different texts, which is the limit; save it as CSV", maxSharedTexts)

func (x *xlsx) readShared(ctx context.Context, part string) error {
	if x.parts[part].UncompressedSize64 > maxSharedBytes {
		return fmt.Errorf("the workbook's texts unpack to more than %d MB, which is the limit; save it as CSV", maxSharedBytes>>20)
	}
	var text richText
	return x.tokens(ctx, part, func(token xml.Token) error {
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "si" {
			if x.shared = append(x.shared, text.take()); len(x.shared) > maxSharedTexts {
				return errManyTexts
			}
		}
		return text.add(token)
	})
}
