package circ

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// MemberID is a member's random id. History holds it, and never the number,
// so that history leads to no one once the member is erased.
type MemberID int64

// AsMember gives the id of a department as a borrower. No member's is so low.
func (c Code) AsMember() MemberID { return MemberID(c) }

// Department gives the department that the id stands for, or zero for a member.
func (id MemberID) Department() Code {
	if id < 0 || id > 99 {
		return 0
	}
	return Code(id)
}

// Category is a three-digit member category.
type Category string

// DepartmentCategory is the category of a department as a borrower.
const DepartmentCategory Category = "126"

// ParseCategory reads a category, restoring zeros that a spreadsheet dropped.
func ParseCategory(text string) (Category, error) {
	if !digits(text) || len(text) > 3 {
		return "", fmt.Errorf("%q is not a category: use three digits, such as 006", text)
	}
	return Category(("00" + text)[len(text)-1:]), nil
}

// Member is a person or body that may borrow in any department.
type Member struct {
	ID         MemberID
	Number     string
	FamilyName string
	GivenName  string
	Category   Category
	NationalID string
	Email      string
	Phone      string
	// Channels are those that the member has chosen for notices.
	Channels Channels
	PINHash  string
	Enrolled Date
	// Expires is the last day of membership; zero never comes.
	Expires   Date
	LastVisit Date
	MaxLoans  Limit
	Blocked   bool
	Note      string
}

// Name gives the name as a list would show it.
func (m Member) Name() string {
	return strings.TrimSuffix(m.FamilyName+", "+m.GivenName, ", ")
}

// MemberNumber makes a new member's number from a department's counter.
func MemberNumber(department Code, counter int) string {
	return fmt.Sprintf("%s%05d", department, counter)
}

// AsBorrower gives the department as the member DD00000.
func (d Department) AsBorrower() Member {
	return Member{ID: d.Code.AsMember(), Number: MemberNumber(d.Code, 0), FamilyName: d.Name, Category: DepartmentCategory}
}

// DepartmentOfNumber reads a number of the form DD00000.
func DepartmentOfNumber(number string) (Code, bool) {
	prefix, found := strings.CutSuffix(number, "00000")
	if !found {
		return 0, false
	}
	code, err := ParseCode(prefix)
	return code, err == nil
}

// Field names a part of a member that is edited and merged on its own.
type Field string

// The fields of a member.
const (
	FieldNumber     Field = "number"
	FieldFamilyName Field = "family_name"
	FieldGivenName  Field = "given_name"
	FieldCategory   Field = "category"
	FieldNationalID Field = "national_id"
	FieldEmail      Field = "email"
	FieldPhone      Field = "phone"
	FieldChannels   Field = "notices"
	FieldPINHash    Field = "pin_hash"
	FieldEnrolled   Field = "enrolled"
	FieldExpires    Field = "expires"
	FieldLastVisit  Field = "last_visit"
	FieldMaxLoans   Field = "max_loans"
	FieldBlocked    Field = "blocked"
	FieldNote       Field = "note"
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
	}
}

// Edit is a new value for a field, as text. Empty text clears the field.
type Edit struct {
	Field Field
	Value string
}

// Set checks a value as a person gave it, and stores it.
func (m *Member) Set(field Field, text string) (err error) {
	most := MaxName
	if field == FieldNote {
		most = MaxText
	}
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
	if m.FamilyName == "" && !slices.ContainsFunc(edits, func(e Edit) bool { return e.Field == FieldFamilyName }) {
		edits = append(slices.Clip(edits), Edit{Field: FieldFamilyName})
	}
	for _, e := range edits {
		if err := m.Set(e.Field, e.Value); err != nil {
			v.Refusals = append(v.Refusals, Finding{Reason: BadValue, Detail: fmt.Sprintf("%s: %v", e.Field, err)})
		} else if e.Field == FieldNationalID && MistypedNationalID(m.NationalID) {
			v.Warnings = append(v.Warnings, Finding{Reason: MistypedID})
		}
	}
	return v
}

// Restore stores a value that [Member.Changes] gave.
func (m *Member) Restore(e Edit) (err error) {
	slots := m.slots()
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

// MistypedNationalID reports a 13-digit id (JMBG, EMŠO) whose check digit is
// wrong. Ids of other forms have no check.
func MistypedNationalID(id string) bool {
	if len(id) != 13 || !digits(id) {
		return false
	}
	sum := 0
	for i := range 12 {
		sum += int(id[i]-'0') * (7 - i%6)
	}
	return int(id[12]-'0') != (11-sum%11)%11%10
}
