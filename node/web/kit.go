package web

import (
	"slices"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const maxKits = 20

// kit is the checklist of a kit whose parts are being scanned, perhaps among other copies. Nothing has
// been recorded for the kit yet.
type kit struct {
	*kolov1.Copy
	Setting setting
	scans   []string
}

func (s *session) openKits() []kit {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.kits)
}

func (s *session) kit(number string) (kit, bool) {
	kits := s.openKits()
	if at := slices.IndexFunc(kits, func(k kit) bool { return k.GetCopy() == number }); at >= 0 {
		return kits[at], true
	}
	return kit{}, false
}

// setKit replaces a kit's checklist, or with none ends it.
func (s *session) setKit(number string, checklist ...kit) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.kits = append(slices.DeleteFunc(s.kits, func(k kit) bool { return k.GetCopy() == number }), checklist...)
	s.kits = s.kits[max(0, len(s.kits)-maxKits):]
}

// purpose is the part of the setting that a checklist is for.
func (v *visit) purpose(m mode) setting {
	in := v.setting.In(m.Name)
	in.At, in.From = v.setting.At, v.setting.From
	return in
}

// unmoved reports that nothing has happened to a copy between two looks at it.
func unmoved(a, b *kolov1.Copy) bool {
	state := func(c *kolov1.Copy) [6]any {
		return [...]any{c.GetCopy(), c.GetStatus(), c.GetMember(), c.GetLent(), c.GetHeldAt(), c.GetRenewals()}
	}
	return state(a) == state(b)
}

func (v *visit) scanPart(m mode, typed string, whole *kolov1.Copy) *kolov1.Verdict {
	earlier, gathering := v.session.kit(whole.GetCopy())
	if gathering && earlier.Setting == v.purpose(m) && unmoved(earlier.Copy, whole) {
		return v.circulate(m, append(slices.Clone(earlier.scans), typed))
	}
	// An RFID pad reads every part, some of them twice. In some modes the first part has already done the
	// operation for the whole kit, and the others must not repeat it.
	last := v.session.outcome(func(o *outcome) bool {
		return o.setting.Mode != v.setting.Mode || o.setting.Member != v.setting.Member || len(o.Lines) == 1 && o.Lines[0].GetCopy() == whole.GetCopy()
	})
	found := slices.ContainsFunc(whole.GetParts(), func(p *kolov1.Part) bool { return p.GetCopy() == typed && p.GetMissing() != "" })
	if last != nil && len(last.Lines) == 1 && last.Lines[0].purpose == v.purpose(m) && unmoved(last.Lines[0].Copy, whole) && !found {
		v.out.Kind, v.out.Headline, v.out.About = noted, text("This kit is done already"), whole
		return nil
	}
	return v.circulate(m, []string{typed})
}

// gather starts or updates a kit's checklist if the API's result says that more parts must be scanned.
// It reports whether it did.
func (v *visit) gather(m mode, scans []string, result *kolov1.DeskResult) bool {
	whole, verdict := result.GetItems()[0], result.GetVerdict()
	lacking := verdict.GetReason() == string(circ.PartsNotRead) && len(verdict.GetRefusals()) == 1 ||
		slices.ContainsFunc(verdict.GetQuestions(), func(f *kolov1.Finding) bool { return f.GetReason() == string(circ.ReturnWithoutParts) })
	switch {
	case len(whole.GetParts()) == 0:
	case isDone(verdict) || verdict.GetReason() == string(circ.Declined):
		v.session.setKit(whole.GetCopy())
	case lacking || len(scans) > 1:
		v.session.setKit(whole.GetCopy(), kit{whole, v.purpose(m), slices.Compact(slices.Sorted(slices.Values(scans)))})
	}
	if lacking {
		v.out.Kind, v.out.Headline, v.out.Logged = noted, text("Scan the other parts"), false
	}
	return lacking
}

// finishKit returns a kit without some parts, or gives its checklist up.
func finishKit(v *visit) *kolov1.Verdict {
	k, gathering := v.session.kit(v.field("kit"))
	if !gathering || v.field("drop") != "" {
		v.session.setKit(v.field("kit"))
		return nil
	}
	v.setting.At = k.Setting.At
	if !k.Setting.Doing().TakesIn {
		return v.refuse(text("Scan the other parts"))
	}
	if !unmoved(k.Copy, got(v.Desk.Look(v.ctx, &kolov1.LookRequest{Copy: k.GetCopy()})).GetCopy()) {
		v.session.setKit(k.GetCopy())
		return v.refuse(text("That question is no longer open. Scan the copy again."))
	}
	return v.circulate(k.Setting.Doing(), k.scans)
}
