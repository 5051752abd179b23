package circ

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
)

// TitleID names a title in the ledger.
type TitleID int64

// Title is what the copies of one work share.
type Title struct {
	ID TitleID
	// Key is the title's id in the library's catalogue.
	Key    string
	Title  string
	Author string
	ISBN   string
	Year   string
}

// Copy is the description of one physical item.
type Copy struct {
	InventoryNumber string
	LoanNumber      string
	Title           Title
	Material        Material
	Location        string
	RedirectedTo    string
	CallNumber      string
	Availability    Availability
	Condition       Condition
	Restriction     Restriction
	// Kit is the copy's place in a kit, as the catalogue writes it in subfield c; see [ParseKit].
	Kit string
	// Units lists a serial volume's loan units, as catalogued.
	Units string
	// Added lists the issues that a desk has added since Units last changed.
	Added string
}

// Shelf gives the location that decides the copy's home.
func (c Copy) Shelf() string { return cmp.Or(c.RedirectedTo, c.Location) }

// Marks gives the copy's availability (subfield p) and condition (subfield q), which choose its cell of
// the [Table].
func (c Copy) Marks() Marks { return Marks{c.Availability, c.Condition} }

// OwnTitleKey names the title of a copy that has no title id.
func OwnTitleKey(inventoryNumber string) string { return "copy:" + inventoryNumber }

// CopyField names a part of a copy's description, as a table's column does.
type CopyField string

// The fields of a copy, and of its title.
const (
	CopyNumber       CopyField = "inventory_number"
	CopyLoanNumber   CopyField = "loan_number"
	CopyTitle        CopyField = "title"
	CopyAuthor       CopyField = "author"
	CopyTitleID      CopyField = "title_id"
	CopyISBN         CopyField = "isbn"
	CopyYear         CopyField = "year"
	CopyMaterial     CopyField = "material"
	CopyLocation     CopyField = "location"
	CopyRedirectedTo CopyField = "redirected_to"
	CopyCallNumber   CopyField = "call_number"
	CopyAvailability CopyField = "availability"
	CopyCondition    CopyField = "status"
	CopyRestriction  CopyField = "restriction"
	CopyKit          CopyField = "kit"
	CopyUnits        CopyField = "units"
)

// CopyFields lists every field of a copy, in the order of an export's columns.
func CopyFields() []CopyField {
	return []CopyField{
		CopyNumber, CopyLoanNumber, CopyTitle, CopyAuthor, CopyTitleID, CopyISBN, CopyYear, CopyMaterial,
		CopyLocation, CopyRedirectedTo, CopyCallNumber, CopyAvailability, CopyCondition, CopyRestriction, CopyKit, CopyUnits,
	}
}

// CopyEdit is a new value for a field, as text. Empty text clears the field.
type CopyEdit struct {
	Field CopyField
	Value string
}

// Set checks a value as a person gave it, and stores it.
func (c *Copy) Set(field CopyField, text string) (err error) {
	switch field {
	case CopyNumber:
		c.InventoryNumber, err = ParseNumber(text)
	case CopyLoanNumber:
		c.LoanNumber, err = optional(text, ParseNumber)
	case CopyTitle:
		c.Title.Title, err = filled(ParseText(text, MaxText))
	case CopyAuthor:
		c.Title.Author, err = ParseText(text, MaxText)
	case CopyTitleID:
		c.Title.Key, err = ParseText(text, MaxName)
		c.Title.Key = cmp.Or(c.Title.Key, OwnTitleKey(c.InventoryNumber))
	case CopyISBN:
		c.Title.ISBN, err = ParseText(text, MaxName)
	case CopyYear:
		c.Title.Year, err = ParseText(text, MaxName)
	case CopyMaterial:
		c.Material, err = ParseMaterial(text)
	case CopyLocation:
		c.Location, err = filled(ParseText(text, MaxName))
	case CopyRedirectedTo:
		c.RedirectedTo, err = ParseText(text, MaxName)
	case CopyCallNumber:
		c.CallNumber, err = ParseText(text, MaxText)
	case CopyAvailability:
		c.Availability, err = ParseAvailability(text)
	case CopyCondition:
		c.Condition, err = ParseCondition(text)
	case CopyRestriction:
		c.Restriction, err = ParseRestriction(text)
	case CopyKit:
		if c.Kit, err = ParseText(text, MaxName); err == nil {
			_, err = ParseKit(c.Kit)
		}
	case CopyUnits:
		err = c.setUnits(text)
	default:
		err = fmt.Errorf("a copy has no field %q", field)
	}
	return err
}

// filled passes a parser's result on, but makes empty text an error.
func filled(text string, err error) (string, error) {
	if err == nil && text == "" {
		err = errors.New("it is empty: fill it in")
	}
	return text, err
}

// setUnits stores a volume's list of loan units. Text that repeats the present list changes nothing, so
// importing the same catalogue again keeps the issues that desks have added. A new list replaces those
// issues.
func (c *Copy) setUnits(text string) error {
	text, err := ParseText(text, MaxText)
	if err != nil || text == c.Units || text == c.Get(CopyUnits) {
		return err
	}
	if _, err = ParseLabels(text); err == nil {
		c.Units, c.Added = text, ""
	}
	return err
}

// Get gives a field as text. Passing that text to [Copy.Set] leaves the copy as it is.
func (c *Copy) Get(field CopyField) string {
	switch field {
	case CopyNumber:
		return c.InventoryNumber
	case CopyLoanNumber:
		return c.LoanNumber
	case CopyTitle:
		return c.Title.Title
	case CopyAuthor:
		return c.Title.Author
	case CopyTitleID:
		if c.Title.Key != OwnTitleKey(c.InventoryNumber) {
			return c.Title.Key
		}
	case CopyISBN:
		return c.Title.ISBN
	case CopyYear:
		return c.Title.Year
	case CopyMaterial:
		return string(c.Material)
	case CopyLocation:
		return c.Location
	case CopyRedirectedTo:
		return c.RedirectedTo
	case CopyCallNumber:
		return c.CallNumber
	case CopyAvailability:
		return string(c.Availability)
	case CopyCondition:
		return string(c.Condition)
	case CopyRestriction:
		return c.Restriction.String()
	case CopyKit:
		return c.Kit
	case CopyUnits:
		if _, err := ParseLabels(c.Units); err != nil {
			return c.Added
		}
		return strings.Trim(c.Units+"+"+c.Added, "+")
	}
	return ""
}

// CheckCopy checks that a copy's fields agree with each other and with the library's locations. On an
// error it also names the field to correct.
func (l *Library) CheckCopy(c Copy) (CopyField, error) {
	field, place := CopyLocation, c.KitPlace()
	if c.RedirectedTo != "" {
		field = CopyRedirectedTo
	}
	switch {
	case c.Shelf() != "" && l.HomeOf(c.Shelf()) == 0:
		return field, fmt.Errorf("no department has location %q: correct it, or give it to one with `kolo department edit`", c.Shelf())
	case place.Main == "":
	case c.Units != "":
		return CopyKit, errors.New("a volume with loan units cannot be part of a kit: empty one of the two")
	case (place.Ordinal == 1) != (place.Main == c.InventoryNumber):
		return CopyKit, fmt.Errorf("%q does not fit copy %s: part 1, and no other, has the kit's own number", c.Kit, c.InventoryNumber)
	}
	return "", nil
}

// EditCopy sets fields as a person gave them, and reports every bad value.
func (l *Library) EditCopy(c *Copy, edits []CopyEdit) (v Verdict) {
	refuse := func(field CopyField, err error) {
		if err != nil {
			v.Refusals = append(v.Refusals, Finding{Reason: BadValue, Detail: fmt.Sprintf("%s: %.300v", field, err)})
		}
	}
	for _, e := range edits {
		refuse(e.Field, c.Set(e.Field, e.Value))
	}
	if len(v.Refusals) == 0 {
		refuse(CopyTitle, c.Set(CopyTitle, c.Title.Title))
		refuse(CopyLocation, c.Set(CopyLocation, c.Location))
		refuse(l.CheckCopy(*c))
	}
	return v
}

// JudgeCataloguer lets staff change only the copies of their own department, since their privileges
// apply to one department. An administrator may change any copy. stored is the zero Copy for a new one.
func (d Desk) JudgeCataloguer(may Privileges, stored, changed Copy) Verdict {
	if home := d.Library.HomeOf(cmp.Or(stored.Shelf(), changed.Shelf())); home != d.Here && !may.Has(MayAdminister) {
		return Refuse(Finding{Reason: OnlyAtHome, Copy: changed.InventoryNumber, Department: home})
	}
	return Verdict{}
}

// Withdrawal gives the edit that takes a copy out of use, by marking it as written off. The copy's
// number and history stay.
func Withdrawal() CopyEdit { return CopyEdit{CopyCondition, "9"} }

// JudgeWithdrawal refuses while one of a copy's units is out, or put aside.
func JudgeWithdrawal(units []Unit) (v Verdict) {
	for _, u := range units {
		switch status := u.Status(); {
		case status != Free && status != Held && status != WrittenOff:
			v.Refusals = append(v.Refusals, Finding{Reason: CopyInUse, Copy: u.Name(), Detail: string(status)})
		case len(u.Queue) > 0:
			v.Warnings = append(v.Warnings, Finding{Reason: StillReserved, Copy: u.Name(), Count: len(u.Queue)})
		}
	}
	return v
}
