package circ

// UseKind says what was counted.
type UseKind string

// The kinds of use.
const (
	// ReadHere is a reading-room use with no member (CHECKREAD).
	ReadHere UseKind = "read"
	// HostLoan is a loan to a department.
	HostLoan UseKind = "department_loan"
	// DeskVisit stands for all of a member's transactions in one department on one day.
	DeskVisit UseKind = "desk"
	// Visit, InternetVisit and OtherVisit are counted by hand. The last is a non-member's.
	Visit         UseKind = "visit"
	InternetVisit UseKind = "internet"
	OtherVisit    UseKind = "other"
	// Activity is no visit. It only shows that the member was active on that day.
	Activity UseKind = "activity"
)

// Use is something that statistics count, and that no loan or reservation shows.
type Use struct {
	// ID is zero until the use is stored.
	ID   ID
	Kind UseKind
	// Department is where it counts.
	Department Code
	Day        Date
	Patron
	Unit     UnitID
	Material Material
	Stop     string
	// Move is, for a loan to a department, the move that lends the unit.
	Move ID
}

// Patron is the member at whose request something was done.
type Patron struct {
	Member   MemberID
	Category Category
}

func (m Member) patron() Patron { return Patron{m.ID, m.Category} }

// Presence gives the use that a member's transaction counts as: a visit to the desk, or only activity
// if the member calls from outside. The caller stores it once for each department and day. counts is
// false for a department as a borrower, and for no member.
func (d Desk) Presence(p Patron) (use Use, counts bool) {
	use = Use{Kind: DeskVisit, Department: d.Here, Day: d.today(), Patron: p, Stop: d.Stop}
	if d.Outside {
		use.Kind = Activity
	}
	return use, p.Member != 0 && p.Member.Department() == 0
}

// CheckRead counts a reading-room use with no member. The unit stays as it is.
func (d Desk) CheckRead(u Unit) Decision {
	r := d.rule(u)
	if r.checkKeeper() {
		r.checkIn(0)
	}
	r.showNote()
	r.count(ReadHere, d.Here)
	return r.decide()
}

func (r *ruling) count(kind UseKind, at Code) {
	use := Use{Kind: kind, Department: at, Day: r.today(), Unit: r.unit.ID, Material: r.unit.Copy.Material, Stop: r.Stop}
	if kind == HostLoan {
		use.Category = departmentCategory
	}
	r.decision.Uses = append(r.decision.Uses, use)
}
