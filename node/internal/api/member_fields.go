package api

import (
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/secret"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// editsOf turns the fields that are set in a form into edits. Each has the name of a [circ.Field],
// except the PIN, which is stored as a hash.
func editsOf(given *values, form *kolov1.MemberFields) (edits []circ.Edit) {
	m := form.ProtoReflect()
	for fields, i := m.Descriptor().Fields(), 0; i < fields.Len(); i++ {
		field := fields.Get(i)
		edit := circ.Edit{Field: circ.Field(field.Name()), Value: m.Get(field).String()}
		switch {
		case !m.Has(field):
			continue
		case field.Kind() == protoreflect.BoolKind:
			edit.Value = map[bool]string{true: "yes"}[m.Get(field).Bool()]
		case field.Name() == "pin" && edit.Value == "":
			edit = circ.Edit{Field: circ.FieldPINHash} // an empty PIN removes the member's PIN
		case field.Name() == "pin":
			edit = pinEdit(given, edit.Value)
		}
		edits = append(edits, edit)
	}
	return edits
}

// pinEdit checks a new PIN, and gives the edit that stores its hash.
func pinEdit(given *values, pin string) circ.Edit {
	given.check("the PIN", circ.CheckSecret(pin, circ.MinPIN))
	return circ.Edit{Field: circ.FieldPINHash, Value: secret.Hash(pin)}
}

// formOf gives a row of the student file as a form.
func formOf(student circ.Member) *kolov1.MemberFields {
	form := &kolov1.MemberFields{}
	for _, edit := range student.Changes(circ.Member{}) {
		form.ProtoReflect().Set(form.ProtoReflect().Descriptor().Fields().ByName(protoreflect.Name(edit.Field)), protoreflect.ValueOfString(edit.Value))
	}
	return form
}

func selectionOf(given *values, s *kolov1.Selection) circ.Selection {
	return circ.Selection{
		Name: s.GetName(), NationalID: circ.TrimNumber(s.GetNationalId()), Special: s.GetSpecial(),
		Category:     optional(given, "the category", s.GetCategory(), circ.ParseCategory),
		Department:   optional(given, "the department", s.GetDepartment(), circ.ParseCode),
		LastVisit:    optional(given, "the last visit", s.GetLastVisit(), circ.ParseOpenSpan),
		Renewed:      optional(given, "the last renewal", s.GetRenewed(), circ.ParseOpenSpan),
		Expires:      optional(given, "the expiry", s.GetExpires(), circ.ParseOpenSpan),
		SpecialUntil: optional(given, "the special membership's expiry", s.GetSpecialUntil(), circ.ParseOpenSpan),
	}
}

// person shows a member's own fields.
func (p *presenter) person(s desk.Standing) *kolov1.Member {
	out := &kolov1.Member{
		Number: s.Number, FamilyName: s.FamilyName, GivenName: s.GivenName, Category: string(s.Category), NationalId: s.NationalID,
		Document: s.Document, Email: s.Email, Phone: s.Phone, Address: s.Address, Notices: s.Channels.String(), HasPin: s.PINHash != "",
		Department: s.Home().String(), Enrolled: s.Enrolled.String(), Renewed: s.Renewed.String(), Period: s.Period.String(),
		Expires: p.Library.Policy.Expiry(s.Member).String(), LastVisit: s.LastActive.String(), MaxLoans: s.MaxLoans.String(), Blocked: s.Blocked,
		BlockedBy: s.BlockedBy, Faculty: s.Study.Faculty, Programme: s.Study.Programme, StudyYear: s.Study.Year, StudentNumber: s.Study.Number,
	}
	out.Expired, out.Special = p.Library.Policy.Expired(s.Member, p.backend.Desk.Today()), s.IsSpecial(p.backend.Desk.Today())
	if s.Special.Until != 0 {
		out.SpecialUntil, out.SpecialAmount = s.Special.Until.String(), s.Special.Amount.String()
	}
	if p.only == 0 {
		out.Note, out.SpecialNote, out.Reference = s.Note, s.Special.Note, s.ID.Reference()
	}
	return out
}

func (p *presenter) member(s desk.Standing) *kolov1.Member {
	if s.Number == "" {
		return nil
	}
	out := p.person(s)
	out.Balance, out.Reservations = s.Balance.String(), wire.Map(s.Reservations, p.reservation)
	for _, u := range s.Loans {
		if u.Status() == circ.WrittenOff {
			out.WrittenOff = append(out.WrittenOff, p.copy(u))
		} else {
			out.Loans = append(out.Loans, p.copy(u))
		}
	}
	return out
}
