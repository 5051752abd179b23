// Package membership finds, enrols and changes members, and counts their visits. Their personal data is
// in the members' journal, and only this package appends to it.
package membership

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/raftstore"
)

// Service keeps one node's members.
type Service struct {
	*recorder.Recorder
	ledger *raftstore.Ledger
	store  *store.Store
	peers  *federation.Federation
}

// New makes a node's membership service.
func New(p recorder.Parts) *Service {
	return &Service{Recorder: recorder.New(p), ledger: p.Ledger, store: p.Store, peers: p.Peers}
}

// Member finds a member by their card, or a department as a borrower. To record
// anything for them, call it inside that transaction: see [Service.CheckNotErased].
func (s *Service) Member(card string) (circ.Member, circ.Verdict, error) {
	return s.member(s.store.Members(), card)
}

func (s *Service) member(book store.Members, card string) (circ.Member, circ.Verdict, error) {
	number := circ.TrimNumber(card)
	code, _ := circ.DepartmentOfNumber(number)
	if department, exists := s.Library().Department(code); exists {
		return department.AsBorrower(), circ.Verdict{}, nil
	}
	// Check for erasures before reading the member. If none is open and all have been removed from this
	// node's files, a member who is found needs no further check.
	run, erased := s.ledger.Erasures()
	settled := run == nil && erased <= s.store.Shredded()
	var member circ.Member
	var err error
	if id := circ.ParseReference(number); id != 0 {
		member, err = book.ByID(id)
	}
	found := member.Number != ""
	if !found && err == nil {
		member, found, err = book.ByNumber(number)
	}
	var verdict circ.Verdict
	switch {
	case err != nil:
	case !found:
		var former circ.MemberID
		verdict = circ.Refuse(circ.Finding{Reason: circ.UnknownMember, Detail: number})
		if former, err = book.EverHad(number); former != 0 {
			verdict = circ.Refuse(circ.Finding{Reason: circ.CardReplaced})
		}
	case !settled:
		verdict, err = s.CheckNotErased(member.ID)
	}
	return member, verdict, err
}

// CheckNotErased refuses any new record for a member who is erased, or is being erased. Call it inside
// the transaction that makes the record. A node votes on an erasure only after every transaction that
// began before its replica showed the run, so the vote then cannot miss the record.
func (s *Service) CheckNotErased(member circ.MemberID) (circ.Verdict, error) {
	run, last := s.ledger.Erasures()
	if run.Has(member) {
		return circ.Refuse(circ.Finding{Reason: circ.BeingErased, Department: run.By.Department}), nil
	}
	if last == 0 {
		return circ.Verdict{}, nil
	}
	if erased, err := s.ledger.IsErased(member); !erased {
		return circ.Verdict{}, err
	}
	return circ.Refuse(circ.Finding{Reason: circ.MemberErased}), nil
}

// MemberByID gives the zero Member for one who is not known here.
func (s *Service) MemberByID(id circ.MemberID) (circ.Member, error) {
	if department, exists := s.Library().Department(id.Department()); exists {
		return department.AsBorrower(), nil
	}
	if _, last := s.ledger.Erasures(); last > s.store.Shredded() {
		if erased, err := s.ledger.IsErased(id); erased || err != nil {
			return circ.Member{}, err
		}
	}
	return s.store.Members().ByID(id)
}

// Card finds a member by the number on their present card. Unlike [Service.Member], it accepts neither
// a reference nor a department's number.
func (s *Service) Card(card string) (circ.Member, circ.Verdict, error) {
	member, verdict, err := s.Member(card)
	if number := circ.TrimNumber(card); member.ID != 0 && (member.Number != number || member.ID.Department() != 0) {
		return circ.Member{}, circ.Refuse(circ.Finding{Reason: circ.UnknownMember, Detail: number}), err
	}
	return member, verdict, err
}

// ByNumber finds whoever has a number now, even if they are being erased.
func (s *Service) ByNumber(number string) (circ.Member, bool, error) {
	return s.store.Members().ByNumber(number)
}

// EverHad finds who has, or once had, a number. It gives zero for nobody.
func (s *Service) EverHad(number string) (circ.MemberID, error) {
	return s.store.Members().EverHad(number)
}

// MaskCards shortens the number in each refusal for an unknown copy if it is really a member's card, so
// that no card number gets into the history. For a caller from outside it shortens every such number,
// or the difference would reveal which numbers are cards.
func (s *Service) MaskCards(call recorder.Call, refusals []circ.Finding) error {
	for i, f := range refusals {
		if f.Reason != circ.UnknownCopy {
			continue
		}
		if taken, err := s.checkNumber(s.store.Members(), f.Copy); err != nil {
			return err
		} else if call.Outside || taken.Outcome() != circ.Done {
			refusals[i].Copy = circ.Masked(f.Copy)
		}
	}
	return nil
}
