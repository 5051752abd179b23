package store

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
)

// dayKind says that this department's daily jobs have run on a day.
type dayKind struct{ aboutNoMember }

func (dayKind) layout() layout {
	return layout{book: federation.History, fields: fields("day_done"), local: []string{"days_done"}}
}

func (dayKind) apply(a *applying) error {
	if a.GetDayDone() == 0 || !a.isOwn() {
		return nil
	}
	return a.tx.Exec("INSERT OR IGNORE INTO days_done VALUES (?)", a.GetDayDone())
}

func (dayKind) verify(v verifying) (string, error) {
	if v.GetDayDone() == 0 || !v.isOwn() {
		return "", nil
	}
	return v.wantRow("a run of the daily jobs", "SELECT 1 FROM days_done WHERE day = ?", v.GetDayDone())
}

// DayDone reports whether this department's daily jobs have run on a day.
func (r Reader) DayDone(day circ.Date) (bool, error) {
	return sqlite.Value[bool](r.q, "SELECT 1 FROM days_done WHERE day = ?", day)
}
