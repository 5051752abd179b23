package policyfile_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/circ/policyfile"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

const everything = `timezone = "Europe/Sarajevo"
currency = "BAM"
return_anywhere = false
duplicate_title_check = true
max_debt = 10.5

[calendar]
closed_weekdays = ["Sunday"]
closed_dates = [2027-01-01, "2027-08-01..2027-08-15"]
holidays = "si"

[calendar.department."02"]
closed_weekdays = ["saturday"]

[material.book]
loan = "21d"
renewal = "*5d"
max_renewals = 0
fine_per_day = "0.10"
fine_cap = "20.00"
grace_days = 2

[material."Zvučna knjiga"]
max_renewals = 3

[availability]
short_loan = "3d"
cells = { "4/" = "00", "/6" = "21" }
p_labels = { 4 = 'čitaonica "A" \ B' }
q_labels = { "+" = "za razmjenu" }

[departments]
loan = "6m"
transit = "*2d"

[reservations]
pickup = "5d"
needed_for = "6m"

[notices]
due_soon_before = "0"
overdue_after = ["3d", "1m"]
sms_hours = "9..18"

[notices.ready]
subject = "Čeka vas"
body = """
{name}, "\\"
{copies}"""
sms = "{titles}"

[membership]
period = "6m"

[alone]
max_loans = 2

[category."004"]
max_loans = 5

[price.DON1]
name = "Donation"
amount = "50.00"
`

func read(t *testing.T, document string) circ.Policy {
	t.Helper()
	p, faults := policyfile.Read([]byte(document), time.UTC)
	if len(faults) > 0 {
		t.Fatal(faults)
	}
	return p
}

func TestEveryKeyIsRead(t *testing.T) {
	p := read(t, everything)
	openDays := func(text string) circ.Period {
		period, _ := circ.ParsePeriod(text)
		return period
	}
	want := circ.Policy{
		Zone: p.Zone, Currency: "BAM", DuplicateTitleCheck: true, MaxDebt: new(circ.Amount(1050)),
		Calendar: circ.Calendar{
			Library: circ.Closures{
				Weekdays: []time.Weekday{time.Sunday}, Holidays: "si",
				Dates: []circ.Span{{From: 20270101, To: 20270101}, {From: 20270801, To: 20270815}},
			},
			Departments: map[circ.Code]circ.Closures{2: {Weekdays: []time.Weekday{time.Saturday}}},
		},
		Materials: map[circ.Material]circ.Terms{
			circ.Book:       {Loan: circ.Days(21), Renewal: openDays("*5d"), MaxRenewals: circ.AtMost(0), FinePerDay: 10, FineCap: 2000, GraceDays: 2},
			"zvučna knjiga": {MaxRenewals: circ.AtMost(3)},
		},
		Table: circ.Table{
			Cells:   map[circ.Marks]circ.Cell{{P: "4"}: {}, {Q: "6"}: {Home: circ.Refuses, ReadingRoom: circ.AsksFirst}},
			PLabels: map[circ.Availability]string{"4": `čitaonica "A" \ B`}, QLabels: map[circ.Condition]string{"+": "za razmjenu"},
		},
		ShortLoan: circ.Days(3), DepartmentLoan: circ.Months(6), Transit: openDays("*2d"), Pickup: circ.Days(5), Membership: circ.Months(6),
		MaxLoans: map[circ.Category]circ.Limit{"004": circ.AtMost(5)}, MaxLoansAlone: circ.AtMost(2),
		Prices: map[string]circ.Price{"DON1": {Name: "Donation", Amount: 5000}},
	}
	want.NeededFor, want.Notices = circ.Months(6), circ.NoticeRules{
		DueSoon: circ.Days(0), Overdue: []circ.Period{circ.Days(3), circ.Months(1)}, SMSFrom: 9, SMSUntil: 18,
		Templates: circ.DefaultPolicy(nil).Notices.Templates,
	}
	want.Notices.Templates[circ.Ready] = circ.Template{Subject: "Čeka vas", Body: "{name}, \"\\\"\n{copies}", SMS: "{titles}"}
	if !reflect.DeepEqual(p, want) || p.Zone.String() != "Europe/Sarajevo" {
		t.Errorf("read\n%+v, want\n%+v", p, want)
	}

	again := read(t, policyfile.Write(p))
	for _, material := range []circ.Material{circ.Book, circ.Serial, "zvučna knjiga", "other"} {
		if again.Terms(material) != p.Terms(material) {
			t.Errorf("the terms of %s changed in writing", material)
		}
	}
	again.Materials, again.Zone, again.Calendar.Departments[2] = p.Materials, p.Zone, p.Calendar.Departments[2]
	if !reflect.DeepEqual(again, p) {
		t.Errorf("written and read again\n%+v, want\n%+v", again, p)
	}
}

func TestAnEmptyFileIsTheDefault(t *testing.T) {
	if p := read(t, ""); !reflect.DeepEqual(p, circ.DefaultPolicy(time.UTC)) {
		t.Errorf("read %+v", p)
	}
}

func TestHowTheFileWasSavedDoesNotMatter(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(everything)
	windows, _ := charmap.Windows1250.NewEncoder().String(everything)
	dos, _ := charmap.CodePage852.NewEncoder().String(everything)
	local := strings.NewReplacer("2027-08-01..2027-08-15", "1. 8. 2027...15.08.2027.", "saturday", "Субота", "50.00", "50,00", "BAM", "bam", " = ", "\u00a0= ")
	for _, saved := range []string{
		"\ufeff" + everything, utf16, windows, dos, local.Replace(everything),
		strings.ReplaceAll(everything, "\n", "\r\n"), strings.ReplaceAll(everything, "\n", "\r"),
	} {
		if policyfile.Write(read(t, saved)) != policyfile.Write(read(t, everything)) {
			t.Errorf("%.20q reads differently", saved)
		}
	}
}

var faulty = map[string]string{
	"[material.book]\nlaon = \"21d\"":                    "line 2: material.book.laon: unknown key",
	"\n\n[materials.book]\nloan = \"1m\"":                "line 3: materials: unknown key",
	"[material.book]\n\nloan = \"3 weeks\"":              `line 3: material.book.loan: "3 weeks" is not a period`,
	"[material.book]\nloan = 21":                         `line 2: material.book.loan: "21" is not a period`,
	"[material.book]\nmax_renewals = -1":                 `line 2: material.book.max_renewals: "-1" is not a limit`,
	"[notices]\noverdue_after = [\"14d\", \"7d\"]":       "line 2: notices.overdue_after: give at most three periods",
	"[notices.ready]\nsms = \"{pin}\"":                   `line 2: notices.ready.sms: "{pin}" is no slot`,
	"[material.book]\nfine_per_day = \"0.1.0\"":          `line 2: material.book.fine_per_day: "0.1.0" is not an amount`,
	"\nmaterial = { book = { loan = true } }":            "line 2: material.book.loan: true is not a single value",
	`timezone = "Mars/Olympus"`:                          `line 1: timezone: "Mars/Olympus" is not a time zone`,
	`timezone = "Local"`:                                 `line 1: timezone: "Local" is not a time zone`,
	`return_anywhere = "no"`:                             `line 1: return_anywhere: "no" is not true or false`,
	`calendar = 5`:                                       "line 1: calendar: must be a table",
	"[calendar]\nclosed_weekdays = \"sunday\"":           "line 2: calendar.closed_weekdays: \"sunday\" is not a list",
	"[calendar]\nclosed_weekdays = [\"sundy\"]":          `line 2: calendar.closed_weekdays: "sundy" is not a weekday`,
	"[calendar]\nclosed_dates = [\"2027-02-30\"]":        `line 2: calendar.closed_dates: "2027-02-30" is not a date`,
	"[calendar]\nholidays = \"ba\"":                      `line 2: calendar.holidays: the public holidays of "ba" are not known`,
	"[calendar.department.2]":                            `line 1: calendar.department.2: "2" is not a department code`,
	"[category.004]\n[category.4]":                       `line 2: category.4: it is the same as "004"`,
	"[category.students]":                                `line 1: category.students: "students" is not a category`,
	"[availability.cells]\n\"4\" = \"00\"":               `line 2: availability.cells.4: "4" names no cell`,
	"currency = \"BAM\"\ncurrency = \"EUR\"":             `line 2: "currency = \"EUR\"" is not TOML`,
	"[material.book]\nloan = 1m":                         `line 2: "loan = 1m" is not TOML`,
	"# Čeka\n# \xe8":                                     "line 2: it is not UTF-8",
	"[material.book]\nfine_per_day = 0,10":               `line 2: "fine_per_day = 0,10" is not TOML: put the value in straight quotes`,
	"currency = „BAM“":                                   `line 1: "currency = „BAM“" is not TOML: put the value in straight quotes`,
	`max_debt = "1.200"`:                                 `line 1: max_debt: "1.200" may have decimals or thousands`,
	`calendar.closed_dates = ["03/04/2027"]`:             `line 1: calendar.closed_dates: "03/04/2027" may have the day or the month first`,
	"\na = " + strings.Repeat("[", 100_000):              "line 2: it nests more than 16 deep",
	strings.Repeat("a.", 100_000) + "a = 1":              "line 1: it nests more than 16 deep",
	strings.Repeat("a=1\n", 5001):                        "line 5001: the file has over 5000 keys",
	strings.Repeat("#", policyfile.MaxSize+1):            "the file is over 256 KiB",
	`calendar.closed_dates = ["2027-08-15..2027-08-01"]`: `line 1: calendar.closed_dates: "2027-08-15..2027-08-01" ends before it begins`,
	"[calendar.department.02]\n" + `closed_weekdays = ["monday","tuesday","wednesday","thursday","friday","saturday"]`: "line 2: " +
		"calendar.department.02.closed_weekdays: every day of the week would be closed",
}

func TestAFaultIsNamedWithItsLine(t *testing.T) {
	for document, want := range faulty {
		if _, faults := policyfile.Read([]byte(document), time.UTC); len(faults) != 1 || !strings.HasPrefix(faults[0].String(), want) {
			t.Errorf("%.60q gives %v, want %q", document, faults, want)
		}
	}
}

// The ledger stores what Write gives, so every node must be able to read that.
func FuzzWhatIsAcceptedReadsBack(f *testing.F) {
	f.Add(everything)
	for document := range faulty {
		f.Add(document[:min(len(document), 200)])
	}
	f.Fuzz(func(t *testing.T, document string) {
		if p, faults := policyfile.Read([]byte(document), time.UTC); len(faults) == 0 {
			if written := policyfile.Write(p); policyfile.Write(read(t, written)) != written {
				t.Errorf("it changed in reading back:\n%s", written)
			}
		}
	})
}

// Write fills in defaults, so a key of a later release must stay out until the library uses it.
func TestAPolicyOfTheFirstReleaseIsWrittenForThatRelease(t *testing.T) {
	for _, document := range []string{"", everything} {
		policy, faults := policyfile.Read([]byte(document), time.UTC)
		written := policyfile.Write(policy)
		if level := wire.LevelOf(&ledgerv1.SetPolicy{Document: written}); len(faults) > 0 || level != circ.Level1 {
			t.Errorf("this needs level %d (%v):\n%s", level, faults, written)
		}
	}
}
