package circ_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	. "github.com/kolo-circ/kolo/circ"
)

func TestWhenAMembershipExpires(t *testing.T) {
	p, renewed := &library().Policy, date("2025-01-31")
	p.Dues = map[Category]Dues{"004": {Period: Months(6)}}
	for want, m := range map[string]Member{
		"2025-05-05": {Expires: date("2025-05-05"), Renewed: renewed, Period: Months(1), Category: "004"},
		"2025-02-28": {Renewed: renewed, Period: Months(1), Category: "004"},
		"2025-07-31": {Renewed: renewed, Category: "004"},
		"2026-01-31": {Renewed: renewed, Category: "006"},
		"":           {Enrolled: renewed},
	} {
		equal(t, "the last day", p.Expiry(m).String(), want)
	}
}

func TestEnrolmentRenewalAndFees(t *testing.T) {
	s := newScene()
	s.policy().MembershipFee, s.policy().Dues = 1000, map[Category]Dues{"001": {Fee: new(Amount(0))}, "004": {Fee: new(Amount(400)), Period: Months(6)}}
	enrols := func(edits ...Edit) Change { return s.Enrol(append(edits, Edit{FieldFamilyName, "Primjerić"})) }
	for name, c := range map[string]struct {
		Change
		want string
	}{
		"enrolled":           {enrols(), "2027-03-20 10.00 [fee_charged]"},
		"a category's own":   {enrols(Edit{FieldCategory, "4"}), "2026-09-20 4.00 [fee_charged]"},
		"one that is free":   {enrols(Edit{FieldCategory, "1"}), "2027-03-20 0.00 []"},
		"for ever":           {enrols(Edit{FieldCategory, "1"}, Edit{FieldExpires, ""}), " 0.00 []"},
		"a mistyped JMBG":    {enrols(Edit{FieldNationalID, "0101006500007"}), "2027-03-20 10.00 [national_id_check_digit fee_charged]"},
		"renewed early":      {s.RenewMembership(Member{Expires: date("2026-05-01")}), "2027-05-01 10.00 [fee_charged]"},
		"renewed late":       {s.RenewMembership(Member{Expires: date("2020-05-01")}), "2027-03-20 10.00 [fee_charged]"},
		"an edit costs none": {s.Edit(Member{FamilyName: "P"}, []Edit{{FieldChannels, "sms"}}), " 0.00 [no_address]"},
	} {
		equal(t, name, fmt.Sprint(s.policy().Expiry(c.Member), Account(c.Postings).Balance(), reasons(c.Warnings)), c.want)
	}
	bad := s.Enrol([]Edit{{FieldExpires, "soon"}})
	expect(t, bad.Verdict, Refused, BadValue, BadValue)
	equal(t, "fees of a refused enrolment", len(bad.Postings), 0)
}

func TestSpecialMembershipLeavesTheOrdinaryOneAlone(t *testing.T) {
	s, before := newScene(), Member{ID: ana, FamilyName: "P", Category: "006", Expires: date("2026-01-01")}
	s.policy().Prices = map[string]Price{"DON1": {Amount: 5000}}
	change := s.Donate(before, "don1", nil, Special{Note: strings.Repeat("č", 30)})
	equal(t, "the charge", Account(change.Postings).Balance(), 5000)
	equal(t, "what changed", fmt.Sprint(change.Member.Changes(before)[:2]), "[{special_until 2027-03-20} {special_amount 50.00}]")
	equal(t, "on its last day", change.Member.IsSpecial(date("2027-03-20")), true)
	equal(t, "after it", change.Member.IsSpecial(date("2027-03-21")), false)
	s.Borrower.Special = change.Member.Special
	verdict, _ := s.lend(Lent)
	equal(t, "the mark at a loan", fmt.Sprint(reasons(verdict.Warnings)), "[special_member]")
	long := s.MakeSpecial(before, Special{Until: date("2030-01-01"), Amount: 100}).Member
	equal(t, "a note alone", s.MakeSpecial(long, Special{Note: "x"}).Member.Special, Special{date("2030-01-01"), 100, "x"})
	equal(t, "a donation shortens nothing", s.Donate(long, "DON1", nil, Special{}).Member.Special.Until, date("2030-01-01"))
	expect(t, s.MakeSpecial(before, Special{Note: strings.Repeat("č", 31)}).Verdict, Refused, BadValue)
	expect(t, s.MakeSpecial(before, Special{Until: date("2026-03-19")}).Verdict, Refused, DatePassed)
	equal(t, "codes", fmt.Sprint(IsDonation("donacija"), IsDonation("CARD")), "true false")
}

func TestEditLocks(t *testing.T) {
	s := newScene()
	lock := Lock{Member: ana}.Next(east, "lejla", s.Now, s.Now.Add(LockTime))
	expect(t, s.CheckLock(lock, 0, "lejla"), Refused, Locked)
	expect(t, newScene(at(east)).CheckLock(lock, 0, "marko"), Refused, Locked)
	expect(t, newScene(at(east)).CheckLock(lock, 0, "lejla"), Done)
	equal(t, "when its time is up", lock.Holds(s.Now.Add(LockTime), 0), false)
	equal(t, "from a clock that is known to be a day ahead", lock.Holds(march(19), 24*time.Hour), true)
	equal(t, "from one that is not", lock.Holds(march(19), 0), false)
	equal(t, "a release from a slow clock still wins", lock.Next(west, "x", march(1), time.Time{}).Stamp > lock.Stamp, true)
}

func TestVisits(t *testing.T) {
	s, expired := newScene(), Member{ID: ana, Category: "006", Expires: date("2026-03-19")}
	visit := s.Visit(expired, InternetVisit)
	equal(t, "the visit", visit.Uses[0], Use{Kind: InternetVisit, Department: central, Day: date("2026-03-20"), Patron: Patron{ana, "006"}})
	equal(t, "the warning", fmt.Sprint(reasons(visit.Warnings)), "[membership_expired]")
	s.policy().RefuseExpiredVisit = true
	expect(t, s.Visit(expired, Visit).Verdict, Refused, MembershipExpired)
	expect(t, s.Visit(Member{}, OtherVisit).Verdict, Done)
	expect(t, s.Visit(member(east.AsMember()), Visit).Verdict, Refused, NotAPerson)
}

func TestSelection(t *testing.T) {
	s, span := newScene(), func(text string) Span { return must(ParseOpenSpan(text)) }
	m := Member{
		Number: "0200007", FamilyName: "Ђорђевић", GivenName: "Ana", Category: "006", Document: "P1", Renewed: date("2025-06-01"),
		Special: Special{Until: date("2026-03-20")},
	}
	for _, picks := range []Selection{
		{}, {Name: "ana dorde"}, {Category: "006", Department: east}, {NationalID: "P1"}, {Special: true}, {Renewed: span("2025-06-01")},
		{Expires: span("2026-06-01..")}, {SpecialUntil: span("..2026-03-20")},
	} {
		equal(t, fmt.Sprint(picks), s.Picks(picks, m), true)
	}
	for _, not := range []Selection{
		{Name: "ana marko"}, {Name: "%"}, {Category: "004"}, {Department: central}, {NationalID: "P"}, {Renewed: span("2025-06-02..")},
		{Expires: span("..2026-05-31")}, {SpecialUntil: span("2026-03-21..")},
	} {
		equal(t, fmt.Sprint(not), s.Picks(not, m), false)
	}
	equal(t, "a special membership that has ended", newScene(on(21)).Picks(Selection{Special: true}, m), false)
	equal(t, "no visit at all", Selection{LastVisit: span("2020-01-01..")}.PicksVisit(0), false)
}

func TestTheStudentFileChangesOnlyTheStudiesAndTheCategory(t *testing.T) {
	before, row := Member{FamilyName: "P", Category: "001", Email: "own@example.org"}, Member{FamilyName: "Q", Category: "020", Email: "u@example.org"}
	row.Study.Faculty = "Law"
	equal(t, "the changes", fmt.Sprint(before.Studying(row).Changes(before)), "[{category 020} {faculty Law}]")
}

func TestWhatAMemberMayDoFromOutside(t *testing.T) {
	renewsOwn := func(change func(*Borrower)) act {
		return func(s *scene) Decision {
			change(&s.Borrower)
			return s.RenewOwn(s.Borrower, s.unit(), keeperReachable)
		}
	}
	own, plain := changes{lentTo(ana)}, renewsOwn(func(*Borrower) {})
	tellAll(t, map[string]story{
		"their own loan":     {own, plain, "done: C"},
		"another's":          {changes{lentTo(marko)}, plain, "refused not_your_loan"},
		"a free copy":        {nil, plain, "refused not_your_loan"},
		"an overdue one":     {then(own, on(34)), plain, "refused renew_at_desk"},
		"with any debt":      {own, renewsOwn(func(b *Borrower) { b.Debt = 1 }), "refused pay_first"},
		"an expired member":  {own, renewsOwn(func(b *Borrower) { b.Expires = date("2026-03-19") }), "refused membership_expired"},
		"one that is wanted": {then(own, did(reserves(marko))), plain, "refused someone_waits"},
		"too many reservations": {nil, func(s *scene) Decision {
			return s.ReserveOwn(member(ana), MaxReservationsOutside, s.unit(), 0, everyone)
		}, "refused too_many_reserved"},
	})
}

func TestOldLoans(t *testing.T) {
	old := func(id MemberID) OldLoan { return OldLoan{Patron: Patron{Member: id}, Lent: date("2026-01-05")} }
	adopts := func(id MemberID) act { return func(s *scene) Decision { return s.Adopt(s.unit(), old(id)) } }
	tellAll(t, map[string]story{
		"whatever its status":    {changes{marked("7", "")}, adopts(ana), "done: C"},
		"never twice":            {changes{lentTo(marko)}, adopts(ana), "refused on_loan"},
		"nor past a reservation": {changes{did(reserves(marko))}, adopts(ana), "refused set_aside"},
		"to a department":        {nil, adopts(east.AsMember()), "done: D"},
		"another keeper's":       {changes{at(east)}, adopts(ana), "done forwarded: free"},
		"a keeper with no node":  {changes{homeIs(school)}, adopts(ana), "refused no_node_to_record"},
	})
	s := newScene(did(adopts(ana), returns))
	equal(t, "the due date", s.Loans[0].Due, date("2026-02-05"))
	equal(t, "one that has ended is not made again", s.Adopted(s.unit(), old(ana)), true)
	equal(t, "another member's", s.Adopted(s.unit(), old(marko)), false)
}

func TestPrivileges(t *testing.T) {
	account := Staff{Grants: []Grant{must(ParseGrant("clerk@all")), must(ParseGrant("erase@02"))}}
	equal(t, "at its own department", account.May(east).String(), "clerk+erase")
	equal(t, "elsewhere", account.May(west).String(), "clerk")
	account.Disabled = true
	equal(t, "disabled", account.May(east), 0)
}

func TestWhoIsErased(t *testing.T) {
	yearAgo := date("2025-03-20")
	for name, c := range map[string]struct {
		change                func(*Dossier)
		inactive, picked, one string
	}{
		"long gone":               {func(*Dossier) {}, "", "", ""},
		"active just over a year": {func(d *Dossier) { d.LastUse = yearAgo - 1 }, "", "recently_active", ""},
		"exactly a year ago":      {func(d *Dossier) { d.LastUse = yearAgo }, "recently_active", "recently_active", ""},
		"an imported last visit":  {func(d *Dossier) { d.LastVisit = yearAgo }, "recently_active", "recently_active", ""},
		"a membership renewal":    {func(d *Dossier) { d.Renewed = yearAgo }, "recently_active", "recently_active", ""},
		"only an enrolment":       {func(d *Dossier) { d.Enrolled = yearAgo }, "recently_active", "recently_active", ""},
		"no date at all":          {func(d *Dossier) { d.Enrolled = 0 }, "no_dates", "no_dates", ""},
		"expired a year ago":      {func(d *Dossier) { d.Expires = yearAgo }, "", "", ""},
		"a day later":             {func(d *Dossier) { d.Expires = yearAgo + 1 }, "not_long_expired", "", ""},
		"never expires":           {func(d *Dossier) { d.Expires = 0 }, "never_expires", "", ""},
		"a copy":                  {func(d *Dossier) { d.Loan = bus }, "has_copy", "has_copy", "has_copy"},
		"a reservation":           {func(d *Dossier) { d.Reservation = east }, "has_reservation", "has_reservation", "has_reservation"},
		"a debt":                  {func(d *Dossier) { d.Balance = 1 }, "has_debt", "has_debt", "has_debt"},
		"money in their favour":   {func(d *Dossier) { d.Balance = -1 }, "", "", ""},
		"a note":                  {func(d *Dossier) { d.Note = "x" }, "has_note", "has_note", "has_note"},
		"category 124":            {func(d *Dossier) { d.Category = "124" }, "never_erased", "never_erased", "never_erased"},
		"category 125":            {func(d *Dossier) { d.Category = "125" }, "never_erased", "never_erased", "never_erased"},
		"category 126":            {func(d *Dossier) { d.Category = "126" }, "never_erased", "never_erased", "never_erased"},
	} {
		dossier, today := Dossier{Member: Member{Number: "1", Enrolled: date("2015-01-01"), Expires: date("2016-01-01")}}, date("2026-03-20")
		c.change(&dossier)
		for terms, want := range map[Erasure]string{{EraseInactive, today, 1}: c.inactive, {EraseSelected, today, 3}: c.picked, {EraseOne, today, 0}: c.one} {
			equal(t, fmt.Sprint(name, terms), fmt.Sprint(reasons(newScene().ErasureBlockers(terms, dossier))), "["+want+"]")
		}
	}
}

func TestOneRightClockKeepsAnActiveMember(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		today := date("2026-03-20")
		active := Dossier{Member: Member{Number: "1", Expires: 1}, LastUse: today.AddDays(-rapid.IntRange(0, 365).Draw(t, "idle"))}
		wrong := rapid.IntRange(-5000, 5000).Draw(t, "error")
		if len(newScene().ErasureBlockers(Erasure{EraseInactive, today.AddDays(wrong), 1}, active)) == 0 ||
			len(newScene(on(20+wrong)).ErasureBlockers(Erasure{EraseInactive, today, 1}, active)) == 0 {
			t.Fatal("the member would be erased")
		}
	})
}
