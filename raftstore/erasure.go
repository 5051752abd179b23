package raftstore

import (
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// Run is an erasure that has begun and not ended. A node whose replica shows it
// records nothing new for its members, so the replica is also their freeze.
type Run struct {
	circ.Erasure
	// ID is the ledger index at which it began.
	ID uint64
	By Node
	// Members are in order.
	Members []circ.MemberID
}

// Has reports whether a member is in the run, which may be nil.
func (r *Run) Has(member circ.MemberID) bool {
	if r == nil {
		return false
	}
	_, found := slices.BinarySearch(r.Members, member)
	return found
}

// Erasures gives the open run or nil, and the index of the last one that erased anyone.
func (l *Ledger) Erasures() (open *Run, last uint64) {
	s := l.state.Load()
	return s.run, s.erased
}

// IsErased reports whether a member has been erased.
func (l *Ledger) IsErased(member circ.MemberID) (bool, error) {
	return sqlite.Value[bool](l.db, "SELECT 1 FROM erased WHERE student = 0 AND id = ?", member)
}

// IsLocked reports whether a number was an erased member's.
func (l *Ledger) IsLocked(number string) (bool, error) {
	return sqlite.Value[bool](l.db, "SELECT 1 FROM locked_cards WHERE hash = ?", circ.CardHash(number))
}

// Erased lists a page of the members, or of the student file's entries, that
// were erased after an index.
func (l *Ledger) Erased(students bool, since uint64, after int64, most int) ([]int64, error) {
	return sqlite.All(l.db, sqlite.Column[int64], "SELECT id FROM erased WHERE student = ? AND id > ? AND at > ? ORDER BY id LIMIT ?",
		students, after, since, most)
}

func (s *state) readErasures(q sqlite.Querier) error {
	s.run = nil
	return sqlite.Each(q, func(rows *sqlite.Row) error {
		var id uint64
		var encoded []byte
		if err := rows.Scan(&s.erased, &id, &encoded); err != nil || id == 0 {
			return err
		}
		c := &ledgerv1.Command{}
		err := proto.Unmarshal(encoded, c)
		begin := c.GetBeginErasure()
		s.run = &Run{
			Erasure: circ.Erasure{Kind: circ.ErasureKind(begin.GetKind()), Day: circ.Date(begin.GetDay()), Years: int(begin.GetYears())},
			ID:      id, By: Node{circ.Code(c.GetDepartment()), circ.Incarnation(c.GetIncarnation())},
			Members: slices.Sorted(slices.Values(wire.Numbers[circ.MemberID](begin.GetMembers()))),
		}
		return err
	}, "SELECT last_erasure, run, run_command FROM state")
}

func (a *applier) beginErasure() (*ledgerv1.Result, error) {
	if a.run != nil {
		return &ledgerv1.Result{Reason: string(circ.ErasureRunning)}, nil
	}
	encoded, err := proto.Marshal(a.command)
	if err == nil {
		err = a.tx.Exec("UPDATE state SET run = ?, run_command = ?", a.applied, encoded)
	}
	if err != nil {
		return nil, err
	}
	return &ledgerv1.Result{Run: a.applied}, a.readErasures(a.tx)
}

// endErasure lets any branch abandon a run, and only the node that began it commit.
func (a *applier) endErasure(by circ.Department, c *ledgerv1.EndErasure) (_ *ledgerv1.Result, err error) {
	stranger := func(member int64) bool { return !a.run.Has(circ.MemberID(member)) }
	commits := len(c.GetMembers()) > 0
	if a.run == nil || a.run.ID != c.GetRun() || commits && (a.run.By != Node{by.Code, by.Incarnation} || slices.ContainsFunc(c.GetMembers(), stranger)) {
		return &ledgerv1.Result{Reason: string(circ.ErasureAbandoned)}, nil
	}
	exec := func(statement string, args ...any) {
		if err == nil {
			err = a.tx.Exec(statement, args...)
		}
	}
	exec("UPDATE state SET run = 0, run_command = NULL")
	if commits {
		exec("UPDATE state SET last_erasure = ?", a.applied)
		for student, ids := range [][]int64{c.GetMembers(), c.GetStudents()} {
			for _, id := range ids {
				exec("INSERT OR IGNORE INTO erased VALUES (?, ?, ?)", student, id, a.applied)
			}
		}
		for _, hash := range c.GetCards() {
			exec("INSERT OR IGNORE INTO locked_cards VALUES (?)", hash)
		}
	}
	if err != nil {
		return nil, err
	}
	return &ledgerv1.Result{}, a.readErasures(a.tx)
}
