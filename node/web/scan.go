package web

import (
	"regexp"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

var (
	hitNumbers = regexp.MustCompile(`^\d{1,5}( *\+ *\d{1,5})*$`)
	likelyHit  = regexp.MustCompile(`^[1-9]\d{0,2}$`)
)

// scan tells what was typed: a command, a copy, a card, hits or a search.
func scan(v *visit) *kolov1.Verdict {
	typed := v.field("text")
	if c, argument, is := commandIn(typed); is {
		return c.run(v, argument)
	}
	if typed == "" {
		return nil
	}
	return v.scanNumber(typed)
}

func (v *visit) scanNumber(typed string) *kolov1.Verdict {
	v.out.Scanned = typed
	if strings.ContainsAny(typed, "=*") {
		v.leadTo("/search", "q", typed)
		return nil
	}
	looked := got(v.Desk.Look(v.ctx, &kolov1.LookRequest{Copy: typed}))
	person := got(v.Members.GetMember(v.ctx, &kolov1.GetMemberRequest{Number: typed, PageSize: 1}))
	isCopy, isCard := looked.GetVerdict().GetReason() != string(circ.UnknownCopy), person.GetVerdict().GetReason() != string(circ.UnknownMember)
	// If the number is both a card's and a copy's, take it as a card only if the desk is waiting for one.
	wantsCard := v.setting.Doing().ForMember && v.setting.Member == "" || v.setting.Doing().ByCard
	switch hits := hitNumbers.MatchString(typed); {
	case v.err != nil:
		// The scan failed, and may have been the next member's card. Close the open member, so that they are
		// not lent that member's books.
		v.setting.Member, v.out.Logged = "", true
		v.leadTo("/")
		return nil
	case (isCard || isCopy) && v.setting.Search != "" && likelyHit.MatchString(typed):
		return v.refuse(text("That is a hit's number, and a copy's or a card's too. Use the button beside the hit, or a command."))
	case isCard && (!isCopy || wantsCard):
		return v.openMember(typed, person)
	case isCopy:
		return v.scanCopy(v.setting.Doing(), typed, looked)
	case hits && v.setting.Search != "":
		return v.lendHits()
	case hits && strings.Contains(typed, "+"):
		return v.refuse(text("Search first, then type the numbers of the hits."))
	case strings.Contains(typed, " ") || !strings.ContainsAny(typed, "0123456789"):
		v.leadTo("/search", "q", typed)
		return nil
	}
	// The unknown number may be the next member's card, misread. If it is as long as the open member's,
	// close that member, so that they are not lent the books that follow.
	if v.setting.Member != "" {
		open := got(v.Members.GetMember(v.ctx, &kolov1.GetMemberRequest{Number: v.setting.Member, PageSize: 1})).GetMember()
		if open == nil || len(typed) == len(open.GetNumber()) {
			v.setting.Member = ""
		}
	}
	v.out.Logged = true
	v.leadTo("/")
	return v.refuse(text("No card and no copy has this number. Scan it again, or type it with its leading zeros."))
}

// openMember starts serving the member whose card was scanned. It closes the previous member even if
// the card is refused, so that the next books are not lent to them.
func (v *visit) openMember(typed string, person *kolov1.GetMemberResponse) *kolov1.Verdict {
	mode := v.setting.Mode
	if v.setting.Doing().ByCard {
		v.out.next, v.out.Headline, v.out.Scanned = v.setting.Desk(), text("Visit counted"), fullName(person.GetMember())
		return v.recordVisit(mode, typed)
	}
	if !v.setting.Doing().ForMember || mode == reserving && v.setting.Member != "" {
		mode = lending
	}
	v.setting = setting{Mode: mode, Member: person.GetMember().GetNumber()}
	if typed == person.GetMember().GetReference() {
		v.setting.Member = typed // their number may find someone else
	}
	v.leadTo("/")
	if isDone(person.GetVerdict()) {
		return nil
	}
	return person.GetVerdict()
}

func (v *visit) scanCopy(m mode, typed string, looked *kolov1.LookResponse) *kolov1.Verdict {
	onlyLooks := m.call == nil || m.ForMember && v.setting.Member == ""
	if onlyLooks || len(looked.GetCopy().GetUnits()) > 0 && !strings.Contains(typed, ",") {
		// A volume's page is where its units are chosen.
		v.leadTo("/copy", "number", typed)
		if !onlyLooks {
			v.out.Kind, v.out.Headline, v.out.About, v.out.Logged = noted, text("Choose the issues"), looked.GetCopy(), true
		}
		return nil
	}
	v.leadTo("/")
	if len(looked.GetCopy().GetParts()) > 0 {
		return v.scanPart(m, typed, looked.GetCopy())
	}
	return v.circulate(m, []string{typed})
}

func (v *visit) lendHits() *kolov1.Verdict {
	if v.setting.Mode != lending && v.setting.Mode != reading {
		return v.refuse(text("Hits are only lent by their numbers. For anything else, use the button beside the hit."))
	}
	return v.circulate(v.setting.Doing(), nil)
}

// circulateChosen is for buttons beside copies.
func circulateChosen(v *visit) *kolov1.Verdict {
	m := modeNamed(v.field("as"))
	if len(v.form["copy"]) == 0 || m.call == nil {
		return v.refuse(text("Choose a copy first."))
	}
	return v.circulate(m, v.form["copy"])
}

// circulate does a mode's call, and notes what became of each copy.
func (v *visit) circulate(m mode, copies []string) *kolov1.Verdict {
	if m.ForMember && v.setting.Member == "" {
		return v.refuse(text("Scan a member's card first."))
	}
	result, o := m.call(v, copies), v.out
	verdict := result.GetVerdict()
	o.Logged, o.Pending, o.Headline = true, result.GetPending(), m.done
	o.Overridable = v.may.Has(circ.MayOverride) && m.ForMember && m.Name != reserving && len(verdict.GetRefusals()) > 0 &&
		!slices.ContainsFunc(verdict.GetRefusals(), func(f *kolov1.Finding) bool { return !circ.Reason(f.GetReason()).Overridable() })
	for _, c := range result.GetItems() {
		stopped := slices.ContainsFunc(verdict.GetRefusals(), func(f *kolov1.Finding) bool { return m.ForMember || f.GetCopy() == "" || f.GetCopy() == c.GetCopy() })
		if stopped || len(verdict.GetQuestions()) > 0 {
			o.About = c
		} else {
			l := lineOf(m, c)
			l.purpose = v.purpose(m)
			o.Lines = append(o.Lines, l)
		}
	}
	if len(result.GetItems()) == 1 && v.gather(m, copies, result) {
		return nil
	}
	if len(copies) == 0 && isDone(verdict) {
		v.leadTo("/")
	}
	return verdict
}

// lineOf turns a copy in the API's answer into a line whose headline tells the clerk what to do with
// the copy.
func lineOf(m mode, c *kolov1.Copy) line {
	l := line{Copy: c, Headline: m.done, Place: c.GetGoesTo(), Dated: !m.TakesIn && m.Name != reserving && m.Name != counting && m.Name != givingUp}
	switch sort := circ.Sort(c.GetSort()); {
	case l.Place != "" && !l.Dated:
		l.Headline = text("Send to {1}")
	case sort == circ.ToHold:
		l.Headline, l.For = text("Pick-up shelf"), putAsideFor(c)
	case sort == circ.ToDesk:
		l.Headline = text("Keep at the desk")
	case sort == circ.ToShelf:
		l.Headline = text("Shelf")
	}
	return l
}

func putAsideFor(c *kolov1.Copy) *kolov1.Reservation {
	if at := slices.IndexFunc(c.GetReservations(), func(r *kolov1.Reservation) bool { return r.GetPickupBy() != "" }); at >= 0 {
		return c.GetReservations()[at]
	}
	return nil
}

const maxLogged = 50

// deskPage lists the latest scans of the open member, or of the mode.
func deskPage(v *visit) any {
	var log []*outcome
	answered := map[int]bool{}
	for _, o := range v.session.recent() {
		if o.setting.Member != v.setting.Member || v.setting.Member == "" && o.setting.Mode != v.setting.Mode || len(log) == maxLogged {
			break
		}
		answered[o.answered] = true
		if o.Logged && !answered[o.Number] {
			log = append(log, o)
		}
	}
	return log
}
