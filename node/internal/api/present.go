package api

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/words"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// presenter turns the desk's results into API messages. Its methods collect the errors of their
// look-ups in err, which the caller must check at the end.
type presenter struct {
	words.Writer
	backend  *Backend
	members  map[circ.MemberID]circ.Member
	holdings map[circ.UnitID]raftstore.Holding
	// only is the one member who may be shown. It is zero for staff, who may see all members.
	only circ.MemberID
	err  error
}

// present makes a presenter for staff, which hides nothing.
func (b *Backend) present() *presenter {
	p := &presenter{backend: b, members: map[circ.MemberID]circ.Member{0: {}}}
	p.Writer = words.Writer{Library: b.Desk.Library(), Member: p.memberByID}
	return p
}

// nobody is an id that no member has. A presenter that is limited to it shows no member at all.
const nobody circ.MemberID = -1

// presentOnly makes a presenter that shows one member, and hides all other members and the staff's
// notes.
func (b *Backend) presentOnly(member circ.MemberID) *presenter {
	p := b.present()
	p.only = cmp.Or(member, nobody)
	return p
}

// presentTo makes the presenter for a call's caller. A member from outside sees only their own data,
// and staff see everything.
func (b *Backend) presentTo(ctx context.Context) *presenter {
	if member := callerOf(ctx).Member; member != 0 {
		return b.presentOnly(member)
	}
	return b.present()
}

func (p *presenter) hides(member circ.MemberID) bool { return p.only != 0 && member != p.only }

func (p *presenter) memberByID(id circ.MemberID) circ.Member {
	if p.hides(id) {
		return circ.Member{}
	}
	member, known := p.members[id]
	if !known {
		var err error
		member, err = p.backend.Members.MemberByID(id)
		p.members[id], p.err = member, errors.Join(p.err, err)
	}
	return member
}

func (p *presenter) holding(unit circ.UnitID) raftstore.Holding {
	h, known := p.holdings[unit]
	if !known && unit != 0 {
		var err error
		h, _, err = p.backend.Replica.Holding(unit)
		p.err = errors.Join(p.err, err)
		if p.holdings == nil {
			p.holdings = map[circ.UnitID]raftstore.Holding{}
		}
		p.holdings[unit] = h
	}
	return h
}

func (p *presenter) copyNumber(unit circ.UnitID) string {
	h := p.holding(unit)
	return h.Label.Name(h.Copy.InventoryNumber)
}

func (p *presenter) finding(f circ.Finding) *kolov1.Finding {
	if text, has := words.ForMember(p.Library, circ.English, f); has && p.only != 0 {
		return &kolov1.Finding{Reason: string(f.Reason), Message: text, Copy: f.Copy}
	}
	return &kolov1.Finding{Reason: string(f.Reason), Message: p.Finding(f), Copy: f.Copy, Values: p.Values(f)}
}

func (p *presenter) verdict(v circ.Verdict) *kolov1.Verdict {
	// The rules warn of a member's note on every return, since they know the borrower only by id. Drop
	// that warning if there is no note, and drop the warnings meant for staff if a member is calling.
	warnings := slices.DeleteFunc(slices.Clone(v.Warnings), func(f circ.Finding) bool {
		forStaff := f.Reason == circ.MemberNote || f.Reason == circ.MaterialNote || f.Member != 0 && p.hides(f.Member)
		return p.only != 0 && forStaff || f.Reason == circ.MemberNote && p.Member(f.Member).Note == ""
	})
	return verdictOf(wire.Map(v.Refusals, p.finding), wire.Map(v.Questions, p.finding), wire.Map(warnings, p.finding))
}

func verdictOf(refusals, questions, warnings []*kolov1.Finding) *kolov1.Verdict {
	v := &kolov1.Verdict{Outcome: kolov1.Outcome_OUTCOME_DONE, Refusals: refusals, Warnings: warnings}
	decisive := refusals
	switch {
	case len(refusals) > 0:
		v.Outcome = kolov1.Outcome_OUTCOME_REFUSED
	case len(questions) > 0:
		v.Outcome, v.Questions, decisive = kolov1.Outcome_OUTCOME_ASKS, questions, questions
	default:
		return v
	}
	v.Reason = decisive[0].GetReason()
	v.Message = strings.Join(wire.Map(decisive, (*kolov1.Finding).GetMessage), "\n")
	return v
}

// refusal makes a verdict that refuses, from a reason and its finished message. With an empty reason
// the verdict is done.
func refusal(reason, message string) *kolov1.Verdict {
	if reason == "" {
		return verdictOf(nil, nil, nil)
	}
	return verdictOf([]*kolov1.Finding{{Reason: reason, Message: message}}, nil, nil)
}

func (p *presenter) date(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return circ.DateOf(t, p.Library.Policy.Zone).String()
}

func timestamp(t time.Time) *timestamppb.Timestamp {
	if t.IsZero() {
		return nil
	}
	return timestamppb.New(t)
}
