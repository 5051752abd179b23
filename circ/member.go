package circ

import (
	"fmt"
	"strings"
)

// MemberID is a member's random id. History holds it, and never the number,
// so that history leads to no one once the member is erased.
type MemberID int64

// AsMember gives the id of a department as a borrower, which is its code. Members' own ids are all
// above 99, so the two cannot clash.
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

// departmentCategory is the category of a department as a borrower.
const departmentCategory Category = "126"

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
	// Expires is the member's own last day of membership; see [Policy.Expiry].
	Expires   Date
	LastVisit Date
	MaxLoans  Limit
	Blocked   bool
	// BlockedBy is the kiosk that blocked the card, and may free it again.
	BlockedBy string
	Note      string
	// Document is the number of a passport or another paper.
	Document string
	Address  string
	// Department is where the member was enrolled; zero for an imported one.
	Department Code
	// Renewed is the day of the last membership renewal. Period, if set, replaces the policy's length of
	// membership for this member.
	Renewed Date
	Period  Period
	Study   Study
	Special Special
	// Imported is a digest of the row that an import last gave for the member. An import skips a row that
	// has not changed, so that it does not undo edits made at a desk since.
	Imported string
}

// Reference gives text that staff can type in place of a card's number. It names one member even if two
// have been given the same number.
func (id MemberID) Reference() string { return "#" + ID(id).String() }

// ParseReference undoes [MemberID.Reference]. Other text gives zero.
func ParseReference(text string) MemberID {
	if rest, marked := strings.CutPrefix(text, "#"); marked {
		return MemberID(ParseID(rest))
	}
	return 0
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
	return Member{ID: d.Code.AsMember(), Number: MemberNumber(d.Code, 0), FamilyName: d.Name, Category: departmentCategory}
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
