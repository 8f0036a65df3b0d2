package site

import (
	"encoding/json"
	"errors"
	"mime"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/export"
)

// Download answers an operation with a table as a file, named after the table,
// with times in the plant's zone. If fill fails the connection is cut, so that
// half a table cannot pass for the whole.
func (s *Site) Download(format export.Format, table export.Table, fill func(export.Row) error) (*huma.StreamResponse, error) {
	table.Zone = s.File().Plant.Zone
	return &huma.StreamResponse{Body: func(c huma.Context) {
		name := table.Name + " " + s.Clock.Now().In(table.Zone).Format("2006-01-02 1504") + "." + string(format)
		c.SetHeader("Content-Type", format.ContentType())
		c.SetHeader("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
		if err := export.Write(c.BodyWriter(), format, table, fill); errors.Is(err, export.ErrTooLarge) {
			c.SetHeader("Content-Type", "application/problem+json")
			c.SetHeader("Content-Disposition", "inline")
			c.SetStatus(http.StatusUnprocessableEntity)
			_ = json.NewEncoder(c.BodyWriter()).Encode(huma.Error422UnprocessableEntity(err.Error()))
		} else if err != nil {
			if c.Context().Err() == nil {
				s.Log.Error("an export failed", "table", table.Name, "error", err)
			}
			panic(http.ErrAbortHandler)
		}
	}}, nil
}
