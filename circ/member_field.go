package circ

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// Field names a part of a member that is edited and merged on its own.
type Field string

// The fields of a member.
const (
	FieldNumber        Field = "number"
	FieldFamilyName    Field = "family_name"
	FieldGivenName     Field = "given_name"
	FieldCategory      Field = "category"
	FieldNationalID    Field = "national_id"
	FieldEmail         Field = "email"
	FieldPhone         Field = "phone"
	FieldChannels      Field = "notices"
	FieldPINHash       Field = "pin_hash"
	FieldEnrolled      Field = "enrolled"
	FieldExpires       Field = "expires"
	FieldLastVisit     Field = "last_visit"
	FieldMaxLoans      Field = "max_loans"
	FieldBlocked       Field = "blocked"
	FieldBlockedBy     Field = "blocked_by"
	FieldNote          Field = "note"
	FieldDocument      Field = "document"
	FieldAddress       Field = "address"
	FieldDepartment    Field = "department"
	FieldRenewed       Field = "renewed"
	FieldPeriod        Field = "period"
	FieldFaculty       Field = "faculty"
	FieldProgramme     Field = "programme"
	FieldStudyYear     Field = "study_year"
	FieldStudentNumber Field = "student_number"
	FieldSpecialUntil  Field = "special_until"
	FieldSpecialAmount Field = "special_amount"
	FieldImported      Field = "imported"
	FieldSpecialNote   Field = "special_note"
)

type fieldSlot struct {
	field Field
	slot  any
}

func (m *Member) slots() []fieldSlot {
	return []fieldSlot{
		{FieldNumber, &m.Number}, {FieldFamilyName, &m.FamilyName}, {FieldGivenName, &m.GivenName},
		{FieldCategory, &m.Category}, {FieldNationalID, &m.NationalID}, {FieldEmail, &m.Email},
		{FieldPhone, &m.Phone}, {FieldPINHash, &m.PINHash}, {FieldEnrolled, &m.Enrolled},
		{FieldExpires, &m.Expires}, {FieldLastVisit, &m.LastVisit}, {FieldMaxLoans, &m.MaxLoans},
		{FieldBlocked, &m.Blocked}, {FieldNote, &m.Note}, {FieldChannels, &m.Channels},
		{FieldDocument, &m.Document}, {FieldAddress, &m.Address}, {FieldDepartment, &m.Department}, {FieldRenewed, &m.Renewed},
		{FieldPeriod, &m.Period}, {FieldFaculty, &m.Study.Faculty}, {FieldProgramme, &m.Study.Programme}, {FieldStudyYear, &m.Study.Year},
		{FieldStudentNumber, &m.Study.Number}, {FieldSpecialUntil, &m.Special.Until}, {FieldSpecialAmount, &m.Special.Amount},
		{FieldSpecialNote, &m.Special.Note}, {FieldBlockedBy, &m.BlockedBy}, {FieldImported, &m.Imported},
	}
}

// Edit is a new value for a field, as text. Empty text clears the field.
type Edit struct {
	Field Field
	Value string
}

func edited(edits []Edit, field Field) bool {
	return slices.ContainsFunc(edits, func(e Edit) bool { return e.Field == field })
}

// Set checks a value as a person gave it, and stores it.
func (m *Member) Set(field Field, text string) (err error) {
	most := cmp.Or(map[Field]int{FieldNote: MaxText, FieldSpecialNote: maxSpecialNote}[field], MaxName)
	if field == FieldNumber {
		text, err = ParseNumber(text)
	} else {
		text, err = ParseText(text, most)
	}
	if err != nil {
		return err
	}
	if code, reserved := DepartmentOfNumber(text); reserved && field == FieldNumber {
		return fmt.Errorf("%s is the number of department %s as a borrower: give the member another", text, code)
	}
	if field == FieldFamilyName && text == "" {
		return errors.New("the family name is empty: give one")
	}
	return m.Restore(Edit{field, text})
}

// Apply sets fields as a person gave them, and reports every bad value.
func (m *Member) Apply(edits []Edit) (v Verdict) {
	if m.FamilyName == "" && !edited(edits, FieldFamilyName) {
		edits = append(slices.Clip(edits), Edit{Field: FieldFamilyName})
	}
	if edited(edits, FieldBlocked) {
		m.BlockedBy = "" // it is now staff's doing
	}
	for _, e := range edits {
		if err := m.Set(e.Field, e.Value); err != nil {
			v.Refusals = append(v.Refusals, Finding{Reason: BadValue, Detail: fmt.Sprintf("%s: %v", e.Field, err)})
		} else if e.Field == FieldNationalID && mistypedNationalID(m.NationalID) {
			v.Warnings = append(v.Warnings, Finding{Reason: MistypedID})
		}
	}
	if edited(edits, FieldChannels) || edited(edits, FieldEmail) || edited(edits, FieldPhone) {
		if lacking := m.Channels &^ m.addressed(); lacking != 0 {
			v.Warnings = append(v.Warnings, Finding{Reason: NoAddress, Detail: lacking.String()})
		}
	}
	return v
}

// Restore stores edits that have been checked before, such as those from [Member.Changes]. It skips the
// checks that [Member.Set] makes on a person's input.
func (m *Member) Restore(edits ...Edit) (err error) {
	slots := m.slots()
	for i := 0; i < len(edits) && err == nil; i++ {
		err = restore(slots, edits[i])
	}
	return err
}

func restore(slots []fieldSlot, e Edit) (err error) {
	at := slices.IndexFunc(slots, func(s fieldSlot) bool { return s.field == e.Field })
	if at < 0 {
		return fmt.Errorf("a member has no field %q", e.Field)
	}
	switch slot := slots[at].slot.(type) {
	case *string:
		*slot = e.Value
	case *Category:
		*slot, err = optional(e.Value, ParseCategory)
	case *Date:
		*slot, err = optional(e.Value, ParseDate)
	case *Channels:
		*slot, err = ParseChannels(e.Value)
	case *Code:
		*slot, err = optional(e.Value, ParseCode)
	case *Period:
		*slot, err = optional(e.Value, ParsePeriod)
	case *Amount:
		*slot, err = optional(e.Value, ParseAmount)
	case *Limit:
		*slot, err = ParseLimit(e.Value)
	case *bool:
		*slot = e.Value != ""
	}
	return err
}

// Changes lists the fields in which the member differs from an earlier state.
func (m Member) Changes(before Member) []Edit {
	var edits []Edit
	old := before.slots()
	for i, s := range m.slots() {
		if value := slotText(s.slot); value != slotText(old[i].slot) {
			edits = append(edits, Edit{s.field, value})
		}
	}
	return edits
}

func slotText(slot any) string {
	switch slot := slot.(type) {
	case *string:
		return *slot
	case *Category:
		return string(*slot)
	case fmt.Stringer:
		return slot.String()
	case *bool:
		if *slot {
			return "yes"
		}
	}
	return ""
}

func optional[T any](text string, parse func(string) (T, error)) (none T, _ error) {
	if text == "" {
		return none, nil
	}
	return parse(text)
}
