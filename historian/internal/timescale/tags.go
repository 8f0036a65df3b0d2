package timescale

import (
	"encoding/json"
	"regexp"
	"strconv"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

const selectTags = `SELECT id, ` + series.Columns + ` FROM rotifer_data.tags WHERE plant_id = $1 `

// Info implements series.Reader.
func (s *Session) Info(id int32) (series.Info, error) {
	infos, err := s.infos(`AND id = $2`, s.plant, id)
	if len(infos) == 0 {
		return series.NewInfo(series.Label{}), err
	}
	return infos[0], err
}

// Parts implements series.Reader.
func (s *Session) Parts(name string) ([]series.Info, error) {
	return s.infos(`AND shown_name = rotifer_data.from_utf8($2)`, planAfresh, s.plant, []byte(name))
}

// InfosOf returns those of the series that exist.
func (s *Session) InfosOf(ids []int32) ([]series.Info, error) {
	return s.infos(`AND id = ANY ($2)`, planAfresh, s.plant, ids)
}

// Infos implements series.Reader.
func (s *Session) Infos() ([]series.Info, error) { return s.infos(``, s.plant) }

func (s *Session) infos(where string, args ...any) (infos []series.Info, err error) {
	var info series.Info
	fields := info.Fields()
	rows, _ := s.conn.Query(s.ctx, selectTags+where+` ORDER BY id`, args...) // the rows carry the error
	_, err = pgx.ForEachRow(rows, fields, func() error {
		for _, field := range fields {
			if text, ok := field.(*string); ok && s.db.escapes.Load() {
				*text = unescape(*text)
			}
		}
		infos = append(infos, info)
		return nil
	})
	return infos, err
}

var escaped = regexp.MustCompile(`<U\+[0-9A-F]{2,6}>`)

// unescape undoes the SQL function from_utf8.
func unescape(text string) string {
	return escaped.ReplaceAllStringFunc(text, func(code string) string {
		character, _ := strconv.ParseInt(code[3:len(code)-1], 16, 32) // the pattern admits only digits
		return string(rune(character))
	})
}

// Save implements series.Writer.
func (s *Session) Save(i *series.Info) error {
	const values = `rotifer_data.from_utf8($2), rotifer_data.from_utf8($3), rotifer_data.from_utf8($4), rotifer_data.from_utf8($5), $6,
		rotifer_data.from_utf8($7), rotifer_data.from_utf8($8), $9, $10, $11, $12`
	args := i.Fields()
	for n, field := range args {
		if text, ok := field.(*string); ok {
			args[n] = []byte(*text)
		}
	}
	if i.ID == 0 {
		args[0] = s.plant
		_, err := s.one(`INSERT INTO rotifer_data.tags (plant_id, `+series.Columns+`) VALUES ($1, `+values+`) RETURNING id`, args, &i.ID)
		return err
	}
	wasSparse := i.Sparse
	_, err := s.one(`UPDATE rotifer_data.tags SET (`+series.Columns+`) = (`+values+`) WHERE id = $1
		RETURNING (SELECT sparse FROM rotifer_data.tags WHERE id = $1)`, args, &wasSparse)
	switch {
	case err != nil || wasSparse == i.Sparse:
		return err
	case i.Sparse:
		return s.makeSparse(i.ID)
	}
	runs, err := s.Runs(nil, i.ID, series.Hourly, series.Earliest, series.Latest, 1<<30)
	if err != nil {
		return err
	}
	return s.putHoursOf(i.ID, runs)
}

// makeSparse puts a series' samples where the views look for results.
func (s *Session) makeSparse(id int32) error {
	if err := s.unframe(id, series.Earliest, series.Latest); err != nil {
		return err
	}
	from, err := s.packedFrom(id, series.Earliest)
	if err == nil && from < series.Latest {
		err = s.unpack(id, from, series.Latest)
	}
	if err != nil {
		return err
	}
	return s.exec(`DELETE FROM rotifer_data.hours WHERE tag_id = $1`, id)
}

// AddRenames notes renames as applied, and returns the IDs of those that were not yet.
func (s *Session) AddRenames(renames []series.Rename) ([]string, error) {
	if len(renames) == 0 {
		return nil, nil
	}
	list, err := json.Marshal(renames)
	if err != nil {
		return nil, err
	}
	rows, _ := s.conn.Query(s.ctx, `INSERT INTO rotifer_data.renames
		SELECT $1, * FROM jsonb_to_recordset(rotifer_data.from_utf8($2)::jsonb) AS given (id text, former text, present text)
		ON CONFLICT DO NOTHING RETURNING id`, s.plant, list)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}
