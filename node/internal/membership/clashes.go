package membership

import (
	"cmp"
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// ListClashes raises an exception for each member who got a number that another desk had given too.
func (s *Service) ListClashes(ctx context.Context) (worked bool, _ error) {
	for ; ctx.Err() == nil; worked = true {
		members, err := s.store.Members().Clashes(recorder.PageSize)
		if err != nil || len(members) == 0 {
			return worked, err
		}
		var exceptions []circ.Exception
		for _, id := range members {
			exceptions = append(exceptions, circ.Exception{Subject: int64(id), Finding: circ.Finding{Reason: circ.NumberGivenTwice, Member: id}})
		}
		if err := s.store.Write(func(tx *store.Tx) error { return s.Raise(tx, exceptions) }); err != nil {
			return worked, err
		}
		if err := s.store.WriteMembers(func(tx *store.MembersTx) error { return tx.Listed(members) }); err != nil {
			return worked, err
		}
	}
	return worked, ctx.Err()
}

// ListEditsMadeTwice raises an exception for each field, card or national id that two nodes gave while they were apart.
func (s *Service) ListEditsMadeTwice(ctx context.Context) (worked bool, _ error) {
	for ; ctx.Err() == nil; worked = true {
		entries, err := s.store.Members().EditReviews(recorder.PageSize)
		if err != nil || len(entries) == 0 {
			return worked, err
		}
		var exceptions []circ.Exception
		for _, w := range entries {
			found, err := s.madeTwice(wire.MemberEntry(w.ID, w.Entry))
			if err != nil {
				return worked, err
			}
			exceptions = append(exceptions, found...)
		}
		if err := s.store.Write(func(tx *store.Tx) error { return s.Raise(tx, exceptions) }); err != nil {
			return worked, err
		}
		if err := s.store.WriteMembers(func(tx *store.MembersTx) error { return tx.EditsReviewed(entries) }); err != nil {
			return worked, err
		}
	}
	return worked, ctx.Err()
}

func (s *Service) madeTwice(entry circ.MemberEntry) ([]circ.Exception, error) {
	book := s.store.Members()
	member, memberErr := book.ByID(entry.Member)
	own, ownErr := s.entriesAbout(entry.Member)
	holders, err := book.WithPapers(circ.Member{NationalID: member.NationalID})
	found := entry.ChangedTwice(own)
	for _, holder := range holders {
		if holder.ID == member.ID || circ.PaperKey(holder.NationalID) != circ.PaperKey(member.NationalID) {
			continue
		}
		theirs, theirsErr := s.entriesAbout(holder.ID)
		err = cmp.Or(err, theirsErr)
		if exception, twice := circ.EnrolledTwice(own, theirs); twice {
			found = append(found, exception)
		}
	}
	return found, cmp.Or(memberErr, ownErr, err)
}

func (s *Service) entriesAbout(member circ.MemberID) ([]circ.MemberEntry, error) {
	edits, err := s.store.Members().Edits(member)
	return wire.Map(edits, func(w store.Written) circ.MemberEntry { return wire.MemberEntry(w.ID, w.Entry) }), err
}
