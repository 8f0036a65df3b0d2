package sheet

import (
	"archive/zip"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
)

// archive is a workbook that is a zip file of XML parts.
type archive struct {
	*book
	parts map[string]*zip.File
}

func (a archive) elements(ctx context.Context, part string, use func(xml.StartElement)) error {
	return a.tokens(ctx, part, func(token xml.Token) error {
		if e, ok := token.(xml.StartElement); ok {
			use(e)
		}
		return nil
	})
}

// leastTagBytes is what an XML tag counts for, since the time goes by tags and not by bytes.
const leastTagBytes = 6

func (a archive) tokens(ctx context.Context, name string, use func(xml.Token) error) error {
	part := a.parts[name]
	if part == nil {
		return damaged(fmt.Errorf("it has no %s", quoted(name)))
	}
	if err := a.unpacked.use(int(part.UncompressedSize64)); err != nil {
		return err
	}
	content, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	defer content.Close()
	limited := &io.LimitedReader{R: &counter{ctx: ctx, from: content, progress: func(float64) {}}}
	decoder := xml.NewDecoder(limited)
	for depth, room := 0, int64(part.UncompressedSize64); ; {
		limited.N = MaxRowBytes
		token, err := decoder.RawToken()
		switch {
		case limited.N <= 0:
			return errLongCell
		case errors.Is(err, io.EOF) && depth == 0:
			return nil
		case err != nil && ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			return damaged(err)
		}
		cost := leastTagBytes
		switch e := token.(type) {
		case xml.StartElement:
			depth, cost = depth+1, cost*(1+len(e.Attr))
		case xml.EndElement:
			depth--
		}
		if room -= int64(cost); room < 0 {
			err = a.unpacked.use(cost)
		}
		if err == nil {
			err = use(token)
		}
		if err != nil {
			return err
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func isSet(e xml.StartElement, name string) bool {
	value := attribute(e, name)
	return value == "1" || value == "true"
}
