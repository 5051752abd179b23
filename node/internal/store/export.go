package store

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
)

// MemberFile is all that the store has on one member.
type MemberFile struct {
	Member       circ.Member
	Loans        []circ.Loan
	Reservations []circ.Reservation
	Account      circ.Account
	Uses         []circ.Use
	Notices      []circ.Notice
	Routings     []circ.Routing
	Cases        []Case
	Edits        []Written
	Students     []Student
}

// FileOn gathers a member's file.
func (s *Store) FileOn(ctx context.Context, member circ.Member) (MemberFile, error) {
	file := MemberFile{Member: member}
	err := applyAll(nil, recordKinds, func(kind recordKind) error { return kind.export(ctx, s, &file) })
	return file, err
}

// into makes a visitor that gathers what it is shown.
func into[T any](all *[]T) func(T) { return func(one T) { *all = append(*all, one) } }
