package export

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"
)

func writeCSV(w io.Writer, table Table, fill func(Row) error) error {
	buffered := bufio.NewWriter(w)
	// Without a byte order mark Excel reads "m³" in the computer's code page.
	_, _ = buffered.WriteString("\uFEFF")
	out := csv.NewWriter(buffered)
	var record []string
	row := func(cells ...any) error {
		record = record[:0]
		for _, cell := range cells {
			record = append(record, csvCell(plain(cell), table.zone()))
		}
		return out.Write(record)
	}
	if err := row(table.header()...); err != nil {
		return err
	}
	if err := fill(row); err != nil {
		return err
	}
	out.Flush()
	if err := out.Error(); err != nil {
		return err
	}
	return buffered.Flush()
}

// formulaStart also looks after a semicolon, tab or line end: in much of the
// world a spreadsheet splits a CSV file there, whatever the quotes say.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s"]*[=+\-@＝＋－＠])`)

func csvCell(cell any, zone *time.Location) string {
	switch cell := cell.(type) {
	case nil:
		return ""
	case string:
		if !strings.ContainsAny(cell, "=+-@＝＋－＠") {
			return cell
		}
		return formulaStart.ReplaceAllString(cell, "$1'$2")
	case float64:
		return strconv.FormatFloat(cell, 'f', -1, 64)
	case time.Time:
		return cell.In(zone).Format("2006-01-02T15:04:05.999Z07:00")
	case Date:
		return time.Time(cell).Format(time.DateOnly)
	}
	return fmt.Sprint(cell)
}
