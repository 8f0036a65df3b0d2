package notify

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"maps"

	"github.com/rotifer-scada/rotifer/server/store"
)

// unsaved is what differs from the database.
type unsaved struct {
	messages map[*message]bool // false: delete it
	ledgers  map[Recipient]bool
}

func newUnsaved() unsaved { return unsaved{map[*message]bool{}, map[Recipient]bool{}} }

func (n *Notifier) load(ctx context.Context) error {
	err := n.eachRow(ctx, `SELECT message, attachments FROM notify_messages ORDER BY rowid`, func(text, attachments []byte) error {
		m := &message{stored: true}
		n.messages = append(n.messages, m)
		return errors.Join(json.Unmarshal(text, m), json.Unmarshal(attachments, &m.attachments))
	})
	if err != nil {
		return err
	}
	return n.eachRow(ctx, `SELECT recipient, told FROM notify_told`, func(_, text []byte) error {
		l := &ledger{}
		err := json.Unmarshal(text, l)
		n.told[l.Recipient] = l
		return err
	})
}

func (n *Notifier) eachRow(ctx context.Context, query string, each func(a, b []byte) error) error {
	rows, err := n.opts.DB.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var a, b []byte
		if err := rows.Scan(&a, &b); err != nil {
			return err
		}
		if err := each(a, b); err != nil {
			return err
		}
	}
	return rows.Err()
}

// save commits messages together with the record of what they tell.
func (n *Notifier) save(ctx context.Context) error {
	if len(n.unsaved.messages)+len(n.unsaved.ledgers) == 0 {
		return nil
	}
	ctx = context.WithoutCancel(ctx)
	err := store.InTx(ctx, n.opts.DB, func(tx *sql.Tx) error {
		var err error
		exec := func(query string, args ...any) {
			if err == nil {
				_, err = tx.ExecContext(ctx, query, args...)
			}
		}
		encode := func(value any) string {
			text, failure := json.Marshal(value)
			err = errors.Join(err, failure)
			return string(text)
		}
		for m, keep := range n.unsaved.messages {
			if !keep {
				exec(`DELETE FROM notify_messages WHERE id = ?`, m.ID)
			}
		}
		for _, m := range n.messages { // in order, which the rows' numbers keep
			switch {
			case !n.unsaved.messages[m]:
			case m.stored && m.Status == Waiting:
				exec(`UPDATE notify_messages SET message = ? WHERE id = ?`, encode(m), m.ID)
			default:
				exec(`INSERT INTO notify_messages (id, message, attachments) VALUES (?, ?, ?)
					ON CONFLICT (id) DO UPDATE SET message = excluded.message, attachments = excluded.attachments`,
					m.ID, encode(m), encode(m.attachments))
			}
		}
		for to := range n.unsaved.ledgers {
			if l := n.told[to]; l == nil {
				exec(`DELETE FROM notify_told WHERE recipient = ?`, to.key())
			} else {
				exec(`REPLACE INTO notify_told (recipient, told) VALUES (?, ?)`, to.key(), encode(l))
			}
		}
		return err
	})
	if err != nil {
		maps.DeleteFunc(n.unsaved.messages, func(m *message, keep bool) bool { return !keep && !m.stored })
		return err
	}
	for m := range n.unsaved.messages {
		m.stored = true
	}
	n.unsaved = newUnsaved()
	return nil
}
