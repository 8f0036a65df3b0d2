package lab

import (
	"cmp"
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/internal/suggest"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Target says where a column goes.
type Target struct {
	Tag  string `json:"tag" doc:"Empty leaves the column out"`
	Unit string `json:"unit,omitempty" doc:"The unit of the column's numbers. Left out: the one that the file names, or else the tag's"`
}

// How a column came by its tag.
const (
	Given      = "given"
	Remembered = "remembered"
	ByName     = "name"
)

// Column is a series of a file, with its target.
type Column struct {
	Name     string    `json:"name"`
	FileUnit string    `json:"file_unit"`
	Count    int       `json:"count" doc:"Numbers"`
	Missing  int       `json:"missing" doc:"Cells such as Bad or NA"`
	Mean     float64   `json:"mean" doc:"As in the file, and so are min and max"`
	Min      float64   `json:"min"`
	Max      float64   `json:"max"`
	First    time.Time `json:"first,omitzero"`
	Last     time.Time `json:"last,omitzero"`
	DateOnly bool      `json:"date_only" doc:"No value has a time of day"`

	Target
	Chosen  string `json:"chosen,omitempty" enum:"given,remembered,name" doc:"How it came by its tag"`
	Guess   string `json:"guess,omitempty" doc:"A likely tag for a column that has none. It is not used unless it is given"`
	Problem string `json:"problem,omitempty" doc:"Why it cannot go to its tag"`

	def     tags.Def
	convert units.Conversion
	group   string // the heading above it, or the place that its file is of
	lab     string // a lab tag that suits it better than its instrument
}

// ColumnOf describes a series that has no target yet.
func ColumnOf(s sheet.Series) Column {
	return Column{
		Name: s.Name, FileUnit: s.Unit, Count: s.Count, Missing: s.Missing,
		Mean: s.Mean, Min: s.Min, Max: s.Max, First: s.First, Last: s.Last, DateOnly: s.DateOnly, group: s.Group,
	}
}

// Targets lists the tags that a file may fill: all but the controllers' results.
func (d *Desk) Targets() []tags.Def {
	return slices.DeleteFunc(d.cfg.Tags.Defs(), func(def tags.Def) bool { return def.Kind == tags.Result })
}

// Map gives each series of a table its target: the one given for its name, the
// one remembered from an earlier import, or the tag that it names.
func (d *Desk) Map(ctx context.Context, table *sheet.Table, given map[string]Target) ([]Column, error) {
	names := make([]string, len(table.Series))
	for i, s := range table.Series {
		names[i] = s.Name
	}
	for name := range given {
		if !slices.Contains(names, name) {
			return nil, refuse(ErrInvalid, "%s", strings.TrimSuffix(fmt.Sprintf("the file has no column %.80q; %s", name, suggest.Hint(name, names)), "; "))
		}
	}
	index, layout := d.newTagIndex(), layoutOf(table)
	columns := make([]Column, len(table.Series))
	for i, s := range table.Series {
		c := &columns[i]
		*c = ColumnOf(s)
		if target, ok := given[s.Name]; ok {
			c.Target, c.Chosen = Target{target.Tag, strings.TrimSpace(target.Unit)}, Given
		} else if err := d.recall(ctx, c, layout); err != nil {
			return nil, err
		}
		if c.Chosen == "" {
			if c.Tag = index.byName(s); c.Tag != "" {
				c.Chosen = ByName
			}
		}
		c.Unit = cmp.Or(c.Unit, s.Unit)
	}
	taken := map[string]string{}
	for _, chosen := range []string{Given, Remembered, ByName} {
		for i := range columns {
			if c := &columns[i]; c.Chosen == chosen && c.Tag != "" {
				d.bind(c, index, taken)
				c.lab, _ = index.labInPlaceOf(c.def, table.Series[i])
			}
		}
	}
	index.guess(table, columns, taken)
	return columns, nil
}

func (d *Desk) bind(c *Column, index tagIndex, taken map[string]string) {
	def, known := d.def(c.Tag)
	other, twice := taken[c.Tag]
	if c.Chosen != Given && (twice || !known) { // another column's by now, or gone from the plant file
		c.Tag, c.Chosen = "", ""
		return
	}
	convert, err := conversionTo(def, c.Unit)
	switch {
	case !known:
		c.Problem = strings.TrimSuffix(fmt.Sprintf("the plant has no tag %.80q; %s", c.Tag, suggest.Hint(c.Tag, index.names())), "; ")
	case def.Kind == tags.Result:
		c.Problem = c.Tag + " is a controller's result, which cannot be imported"
	case def.Sampled:
		c.Problem = c.Tag + " is calculated from lab results; import those"
	case twice:
		c.Problem = fmt.Sprintf("the column %q goes to %s already", other, c.Tag)
	case err != nil:
		c.Problem = fmt.Sprintf("its unit does not fit %s: %v", c.Tag, err)
	}
	c.def, c.convert, taken[c.Tag] = def, convert, c.Name
}

// anonymous names say nothing about what a column holds in another file.
var anonymous = regexp.MustCompile(`(?i)^(column \w+|values?|results?)\b`)

// recall prefers what was chosen for a file with the very same columns.
func (d *Desk) recall(ctx context.Context, c *Column, layout string) error {
	var target Target
	var fileUnit string
	var tagUnit sql.NullString
	var alike bool
	err := d.cfg.DB.QueryRowContext(ctx, `
		SELECT tag, unit, file_unit, tag_unit, layout = ? AS alike FROM import_columns WHERE name IN (?, ?) AND (alike OR tag <> '')
		ORDER BY length(name) DESC, alike DESC, import DESC LIMIT 1`, layout, c.memoryName(), strings.ToLower(c.Name)).Scan(&target.Tag, &target.Unit, &fileUnit, &tagUnit, &alike)
	switch {
	case errors.Is(err, sql.ErrNoRows):
	case err != nil:
		return fmt.Errorf("cannot read the remembered columns: %w", err)
	case anonymous.MatchString(c.Name):
		c.Guess = target.Tag
	case fileUnit != c.FileUnit:
		c.Tag, c.Chosen = target.Tag, Remembered
	default:
		c.Target, c.Chosen = target, Remembered
		// Bare numbers go on in the unit that the tag had when they were last imported.
		if def, known := d.def(c.Tag); known && (c.Unit == "" || c.Unit == "-") {
			if was := d.savedUnit(c.Tag, tagUnit); was != def.Unit {
				c.Unit = was
			}
		}
	}
	return nil
}

// memoryName keeps the influent's TSS from going where the effluent's went.
func (c *Column) memoryName() string {
	return strings.ToLower(strings.TrimSuffix(c.Name+"\n"+c.group, "\n"))
}

// remember leaves a choice with the import that first made it, since undoing that one forgets it.
func (d *Desk) remember(ctx context.Context, tx *sql.Tx, importID int64, layout string, columns []Column) error {
	for _, c := range columns {
		if c.Chosen == "" {
			continue
		}
		_, err := tx.ExecContext(ctx, `
			INSERT INTO import_columns (name, layout, import, tag, file_unit, unit, tag_unit) VALUES (?, ?, ?, ?, ?, ?, ?)
			ON CONFLICT DO UPDATE SET import = iif(tag = excluded.tag AND unit = excluded.unit, import, excluded.import),
				tag = excluded.tag, file_unit = excluded.file_unit, unit = excluded.unit, tag_unit = excluded.tag_unit`,
			c.memoryName(), layout, importID, c.Tag, c.FileUnit, c.Unit, d.unitToSave(c.def))
		if err != nil {
			return err
		}
	}
	return nil
}

func layoutOf(table *sheet.Table) string {
	names := make([]string, len(table.Series))
	for i, s := range table.Series {
		names[i] = strings.ToLower(s.Name)
	}
	slices.Sort(names)
	sum := sha256.Sum256([]byte(strings.Join(names, "\n")))
	return hex.EncodeToString(sum[:8])
}
