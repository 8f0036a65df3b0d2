package embedded

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/internal/soundness"
)

// Damaged reports whether an error shows that a file does not hold what was written.
func Damaged(err error) bool { return errors.Is(err, block.ErrDamaged) || soundness.Damaged(err) }

// Full reports whether an error comes from a disk without room.
func Full(err error) bool {
	var e *sqlite.Error
	return errors.As(err, &e) && (e.Code() == codes.SQLITE_FULL || e.Code() == codes.SQLITE_IOERR_WRITE)
}

// Check reads the whole file at path, which may be in use, and every block's checksum.
func Check(ctx context.Context, path string) error {
	s, err := OpenAsItIs(path)
	if err != nil {
		return err
	}
	defer s.Close()
	if err := soundness.Check(ctx, s.file.Load().db); err != nil {
		return err
	}
	var data sql.RawBytes
	var damage error
	file := s.Reader(ctx)
	err = file.each(`SELECT data FROM blocks WHERE id <> 0`, nil, []any{&data}, func() bool {
		damage = block.Check(data)
		return damage == nil && ctx.Err() == nil
	})
	if err == nil && damage == nil && file.hasPieces() {
		var points []series.Point
		err = file.each(`SELECT data FROM pieces`, nil, []any{&data}, func() bool {
			points, damage = block.ReadPiece(points[:0], data)
			return damage == nil && ctx.Err() == nil
		})
	}
	return errors.Join(err, damage, ctx.Err())
}

// hasPieces is false for a file of an earlier format.
func (s *Session) hasPieces() bool {
	found, err := s.one(`SELECT 1 FROM sqlite_schema WHERE name = 'pieces'`, nil, new(int))
	return found || err != nil
}

// OpenAsItIs opens a file for reading, without upgrading it.
func OpenAsItIs(path string, pragmas ...string) (*Store, error) {
	db, err := connect(path, pragmas...)
	s := &Store{path: path}
	s.file.Store(&file{db: db})
	return s, err
}

// OpenDamaged is OpenAsItIs, and also takes a file that has been cut short.
func OpenDamaged(path string) (*Store, error) { return OpenAsItIs(path, "writable_schema(ON)") }

// Deleted reports whether the open file is no longer the one at its path.
func (s *Store) Deleted() bool {
	info, err := os.Stat(s.path)
	return errors.Is(err, os.ErrNotExist) || err == nil && !os.SameFile(info, s.file.Load().info)
}

// Renew closes the file, has moveAway free its path, and goes on in a new one
// that has only a catalog. After a failure it may be called again.
func (s *Store) Renew(ctx context.Context, catalog Catalog, moveAway func() error) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	_ = s.Close() // a damaged file may not close cleanly
	if err := moveAway(); err != nil {
		return err
	}
	fresh, err := Open(ctx, s.path)
	if err != nil {
		return err
	}
	if err := fresh.Update(ctx, func(store *Session) error { return store.Seed(catalog) }); err != nil {
		return errors.Join(err, fresh.Close())
	}
	s.file.Store(fresh.file.Load())
	return nil
}

// Catalog is all that recording needs of a file.
type Catalog struct {
	State   State
	Infos   []series.Info
	Lives   map[int32]Live
	Renames []series.Rename
}

// Catalog reads the catalog.
func (s *Session) Catalog() (c Catalog, err error) {
	var errs [4]error
	c.State, errs[0] = s.State()
	c.Infos, errs[1] = s.Infos()
	c.Lives, errs[2] = s.Lives()
	c.Renames, errs[3] = s.Renames()
	for _, err := range errs {
		if err != nil {
			return Catalog{}, err
		}
	}
	return c, nil
}

// Seed gives a new file the catalog of the one that it replaces, and so its spool.
func (s *Session) Seed(c Catalog) error {
	for _, stored := range c.Infos {
		info := series.NewInfo(stored.Label)
		info.ID = stored.ID
		err := s.Save(&info)
		if live, known := c.Lives[info.ID]; known && err == nil {
			_, err = s.SaveLive(info.ID, live, series.Latest)
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(
		s.AddRenames(c.Renames),
		s.ChangeState(func(st *State) { *st = c.State }),
		s.exec(`UPDATE state SET identity = ?`, c.State.Identity),
	)
}

// AllSeries stands for every series in AddHole.
const AllSeries = 0

// AddHole notes that a series has lost what it had in a span.
func (s *Session) AddHole(id int32, span series.Span) error {
	return s.exec(`INSERT INTO holes VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET finish = max(finish, excluded.finish)`, id, span.From, span.To)
}

// Holes returns what each series has lost, earliest first.
func (s *Session) Holes() (map[int32][]series.Span, error) {
	holes := map[int32][]series.Span{}
	var id int32
	var span series.Span
	err := s.each(`SELECT series, start, finish FROM holes ORDER BY series, start`, nil, []any{&id, &span.From, &span.To},
		func() bool { holes[id] = append(holes[id], span); return true })
	if err != nil {
		return nil, fmt.Errorf("cannot read what is lost: %w", err)
	}
	return holes, nil
}
