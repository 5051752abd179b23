//go:build unix

package faults

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// checkRefusals finds the first refusal or question that nothing in the history explains.
func (h history) checkRefusals() (breaches []string) {
	for _, r := range h.records {
		for _, obstacle := range r.obstacles() {
			if !h.leadingTo(r).explains(r, obstacle) {
				return []string{fmt.Sprintf("nothing explains the refusal %q of %v\n%v", obstacle.GetMessage(), r, h)}
			}
		}
	}
	return nil
}

// leadingTo gives the part of the history that can have caused a call's answer.
func (h history) leadingTo(r record) history {
	h.records = slices.DeleteFunc(slices.Clone(h.records), func(other record) bool {
		// A desk goes by its own attempt to borrow until the ledger has refused that.
		hadEffect := other.done() || other.verb == borrow && other.result != r.result
		return !hadEffect || other.began.After(r.ended)
	})
	return h
}

// explains reports whether a refusal was true at some time in the history, since a desk may go by old news.
// A reason that is not listed here has no cause in the harness.
func (h history) explains(r record, refusal *kolov1.Finding) bool {
	named, _, _ := strings.Cut(refusal.GetValues()["member"], " ") // the name follows the number
	atHome, wasFree := r.at == h.book.home, h.before.GetMember() == ""
	hosted := h.before.GetHost() != "" || h.has(lendOut, borrow)
	wasB := h.before.GetStatus() == "B"
	switch circ.Reason(refusal.GetReason()) {
	case circ.NotKeeper, circ.HostCannotLendOn:
		return !atHome
	case circ.LentToDepartment, circ.Moving:
		return hosted
	case circ.HoldAtKeeper:
		return r.verb == hold && (!atHome || hosted)
	case circ.ReturnAtKeeper:
		return r.at == Bus && !atHome
	case circ.KeeperUnreachable:
		return !atHome || hosted
	case circ.OnLoan, circ.AlreadyBorrowed, circ.AlreadyHas:
		return h.loansTo(named) > 0
	case circ.NotOnLoan:
		return wasFree || h.has(takeIn, hold)
	case circ.InTransit:
		return wasB || h.has(takeIn)
	case circ.IsHeldBack:
		return wasB || h.has(hold)
	case circ.ReserveAtKeeper:
		return wasB || h.has(takeIn, hold)
	case circ.NotHeldBack:
		return r.verb == release && (!wasB || h.has(takeIn, release, lendOut, borrow, giveBack))
	case circ.SetAside, circ.AlreadyReserved:
		return h.reservedBy(named)
	case circ.SomeoneWaits:
		return len(h.before.GetReservations()) > 0 || h.has(reserve)
	case circ.NotReserved:
		return !h.wasInQueue(r.member) || h.has(cancel, lend, takeIn, hold)
	case circ.RecordedAtHost:
		return hosted && (h.reservedBy(named) || h.loansTo(named) > 0 || wasB || h.has(hold))
	case circ.IsWrittenOff, circ.NotRenewable:
		return h.before.GetStatus() == "L" || h.has(writeOff)
	case circ.NothingToWriteOff:
		return r.verb == writeOff && (wasFree || h.has(takeIn, hold))
	case circ.CustodyChanged:
		return len(h.records) > 0
	case circ.OwnDepartment:
		return r.verb == lendOut && r.host == r.at
	case circ.WrongHome, circ.NotManual:
		return h.book.home != School
	case circ.NotHostedHere:
		return h.before.GetHost() != r.at.String() || h.has(giveBack)
	case circ.NoQueue, circ.OnlyAtHome:
		return h.book.viaSchool
	default:
		return false
	}
}

func (h history) has(verbs ...verb) bool {
	return slices.ContainsFunc(h.records, func(r record) bool { return slices.Contains(verbs, r.verb) })
}

func (h history) wasInQueue(member string) bool {
	return slices.ContainsFunc(h.before.GetReservations(), func(r *kolov1.Reservation) bool { return r.GetMember() == member })
}

func (h history) reservedBy(member string) bool {
	return h.wasInQueue(member) || slices.ContainsFunc(h.records, func(r record) bool { return r.verb == reserve && r.member == member })
}
