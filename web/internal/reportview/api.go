package reportview

import (
	"context"
	"errors"
	"fmt"
	"mime"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/export"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/srtdays"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// Signing is the body of a request to sign a report off.
type Signing = struct {
	Digest     string `json:"digest,omitempty" doc:"Of the report that was read; refused with 409 if it has changed since."`
	Comment    string `json:"comment,omitempty" maxLength:"500"`
	Supersedes *int64 `json:"supersedes,omitempty" doc:"The copy that is known to stand for the period, or 0 for none; refused with 409 if another does."`
}

// Sign freezes a report that has just been made, in the visitor's name.
func (p Viewer) Sign(ctx context.Context, r *report.Report, signing *Signing) (*site.Reply[report.SignOff], error) {
	asked := site.OrZero(signing)
	signed, _, err := p.Desk.SignedCopy(ctx, r)
	if err != nil {
		return nil, err
	}
	if asked.Supersedes != nil && signed != nil && signed.SignOff.ID != *asked.Supersedes {
		return nil, huma.Error409Conflict(fmt.Sprintf("%s signed this period off on %s, after you opened it; reload the page to see that copy",
			signed.SignOff.By, signed.Local(signed.SignOff.Time)))
	}
	signOff, err := p.Desk.SignReport(ctx, *r, asked.Digest, site.Who(ctx).Name, asked.Comment)
	return &site.Reply[report.SignOff]{Body: signOff}, Problem(err)
}

// File is the output of an operation that downloads a report.
type File struct {
	Type        string `header:"Content-Type"`
	Disposition string `header:"Content-Disposition"`
	Body        []byte
}

// FileOf writes a report as pdf, xlsx or csv. A signed copy comes with its PDF.
func FileOf(r *report.Report, format string, signedPDF []byte) (file *File, err error) {
	file = &File{Type: "application/pdf", Disposition: mime.FormatMediaType("attachment", map[string]string{"filename": r.FileName(format)})}
	if format != "pdf" {
		file.Type = export.Format(format).ContentType()
	}
	file.Body, err = r.File(format, signedPDF)
	return file, err
}

// Problem gives the errors of making and signing a report their HTTP status.
func Problem(err error) error {
	for cause, status := range map[error]int{
		report.ErrNotFound: http.StatusNotFound, report.ErrChanged: http.StatusConflict, report.ErrIncomplete: http.StatusServiceUnavailable,
		report.ErrDraft: http.StatusConflict, report.ErrNoDays: http.StatusUnprocessableEntity, srtdays.ErrTooLong: http.StatusUnprocessableEntity,
	} {
		if errors.Is(err, cause) {
			return huma.NewError(status, err.Error())
		}
	}
	return err
}
