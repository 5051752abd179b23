package membership

import (
	"cmp"

	"github.com/kolo-circ/kolo/circ"
)

// Picked is a member whom a selection picks.
type Picked struct {
	circ.Member
	LastActive circ.Date
}

// EachPicked visits the members that a selection picks, in order of id, until told to stop.
func (s *Service) EachPicked(selection circ.Selection, after circ.MemberID, visit func(m circ.Member, lastActive circ.Date) (more bool, _ error)) error {
	for desk := s.Rules(); ; {
		page, err := s.store.Members().Page(after, 1000)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, m := range page {
			after = m.ID
			if !desk.Picks(selection, m) {
				continue
			}
			lastUse, useErr := s.store.LastUse(m.ID)
			barred, err := s.CheckNotErased(m.ID)
			if err := cmp.Or(useErr, err); err != nil {
				return err
			}
			if barred.Has(circ.MemberErased) || !selection.PicksVisit(m.LastActive(lastUse)) {
				continue
			}
			if more, err := visit(m, m.LastActive(lastUse)); !more || err != nil {
				return err
			}
		}
	}
}

// Select gives a page of the members that a selection picks, and where the next starts.
func (s *Service) Select(selection circ.Selection, after circ.MemberID, most int) (page []Picked, next circ.MemberID, _ error) {
	err := s.EachPicked(selection, after, func(m circ.Member, lastActive circ.Date) (bool, error) {
		if len(page) == most {
			next = page[most-1].ID
			return false, nil
		}
		page = append(page, Picked{Member: m, LastActive: lastActive})
		return true, nil
	})
	return page, next, err
}

// InOrder lists a page of members by number, after one of them. It includes members
// whose erasure has yet to reach this node's files.
func (s *Service) InOrder(after circ.Member, most int) ([]circ.Member, error) {
	return s.store.Members().InOrder(after, most)
}
