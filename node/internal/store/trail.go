package store

import (
	"context"
	"errors"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
)

// Before lists the entries of one of a department's books that come before an
// id, newest first. With zero it begins at the newest.
func (s *Store) Before(book federation.Book, department circ.Code, id circ.ID, most int) ([]Written, error) {
	if id.Department() != department {
		id = circ.EntryID(department+1, 0, 0)
	}
	return sqlite.All(s.bookOf(federation.Journal{Book: book}).db, scanWritten,
		"SELECT entry, id FROM journal WHERE id > ? AND id < ? ORDER BY id DESC LIMIT ?", circ.EntryID(department, 0, 0), id, most)
}

// Past is all that the history has on one member, besides their account.
type Past struct {
	Loans        []circ.Loan
	Reservations []circ.Reservation
	Uses         []circ.Use
	Notices      []circ.Notice
	Routings     []circ.Routing
	Cases        []Case
}

func into[T any](all *[]T) func(T) { return func(one T) { *all = append(*all, one) } }

// Past reads every loan there is: no index keeps a member's ended ones.
func (r Reader) Past(ctx context.Context, member circ.MemberID) (p Past, _ error) {
	var errs [6]error
	errs[0] = inStretches(ctx, r.q, "loans", scanLoan, into(&p.Loans), selectLoans+"WHERE member = ?", member)
	errs[1] = inStretches(ctx, r.q, "notices", scanNotice, into(&p.Notices), "SELECT notice FROM notices WHERE member = ?", member)
	p.Reservations, errs[2] = sqlite.All(r.q, scanReservation, selectReservations+"WHERE member = ?", member)
	p.Uses, errs[3] = sqlite.All(r.q, scanUse, selectUses+"member = ? AND member != 0", member)
	p.Routings, errs[4] = sqlite.All(r.q, scanRouting, "SELECT routing FROM routings")
	p.Cases, errs[5] = sqlite.All(r.q, scanCase, selectCases)
	p.Routings = slices.DeleteFunc(p.Routings, func(r circ.Routing) bool { return !slices.Contains(r.Members, member) })
	p.Cases = slices.DeleteFunc(p.Cases, func(c Case) bool { return c.Member != member && c.Cause.Member != member })
	return p, errors.Join(errs[:]...)
}

// MemberFile is all that the store has on one member.
type MemberFile struct {
	Member circ.Member
	Past
	Account  circ.Account
	Edits    []Written
	Students []Student
}

// FileOn gathers a member's file.
func (s *Store) FileOn(ctx context.Context, member circ.Member) (MemberFile, error) {
	file := MemberFile{Member: member}
	var errs [4]error
	file.Past, errs[0] = s.Past(ctx, member.ID)
	file.Account, errs[1] = s.Account(member.ID)
	file.Edits, errs[2] = s.Members().Edits(member.ID)
	file.Students, errs[3] = s.Members().StudentRowsOf(member.ID)
	return file, errors.Join(errs[:]...)
}
