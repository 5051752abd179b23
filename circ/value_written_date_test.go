package circ_test

import (
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
)

func writtenDate(text string, order circ.DateOrder) string {
	day, err := circ.ReadDate(text, order, time.FixedZone("", 3600))
	if err != nil {
		return err.Error()
	}
	return day.String()
}

func TestDatesAsPeopleWriteThem(t *testing.T) {
	for text := range strings.SplitSeq("2030-03-25|25.03.2030.|25. 3. 2030|25.3.2030. god.|25/03/2030|3/25/2030|25-03-2030|2030/3/25|20300325|"+
		"25 Mar 2030|25-MAR-2030|March 25, 2030|25. marec 2030|25. март 2030.|25.03.2030 0:00|3/25/2030 11:59:00 PM|2030-03-25 23:59:00|"+
		"25.03.2030. 0.00.00|25. 3. 2030 10.30|25. III 2030.|25.iii.2030|2030-03-25T10:00|2030-03-24T23:00:00Z|25.\u00a03.\u00a02030", "|") {
		if got := writtenDate(text, circ.EitherFirst); got != "2030-03-25" {
			t.Errorf("%q reads as %s", text, got)
		}
	}
	for _, c := range []struct {
		text  string
		order circ.DateOrder
		want  string
	}{
		{"03/04/2030", circ.EitherFirst, "day or the month"}, {"03-04-2030", circ.EitherFirst, "day or the month"},
		{"03/04/2030", circ.DayFirst, "2030-04-03"}, {"03/04/2030", circ.MonthFirst, "2030-03-04"}, {"3/25/2030", circ.DayFirst, "not a date"},
		{"3.4.2030", circ.EitherFirst, "2030-04-03"}, {"4/4/2030", circ.EitherFirst, "2030-04-04"}, {"25.3.30", circ.DayFirst, "short year"},
		{"3.4.2030", circ.MonthFirst, "2030-04-03"}, {"3.25.2030", circ.MonthFirst, "not a date"}, {"1. XII 2030", circ.MonthFirst, "2030-12-01"},
		{"1. V 2030", circ.EitherFirst, "2030-05-01"}, {"1. VV 2030", circ.EitherFirst, "not a date"}, {"1 a 2030", circ.EitherFirst, "not a date"},
		{"47567", circ.EitherFirst, "serial number"}, {"30.2.2030", circ.EitherFirst, "not a date"}, {"1 foo 2030", circ.EitherFirst, "not a date"},
	} {
		if got := writtenDate(c.text, c.order); !strings.Contains(got, c.want) {
			t.Errorf("%q reads as %s, want %s", c.text, got, c.want)
		}
	}
}

func TestNumeralsAsSpreadsheetsWriteThem(t *testing.T) {
	for text, want := range map[string]string{
		"004": "004", "5,0": "5", "12.00": "12", "1.2E+01": "12", "1.2E1": "12", "1.234,50": "1234,50", "1,234.5": "1234.5", "1\u00a0200": "1200",
		"0,10": "0,10", "+": "+", "3,0007E+13": "3,0007E+13", "1.000": "", "1,200": "",
	} {
		if got, err := circ.ReadNumeral(text); got != want || (err != nil) != (want == "") {
			t.Errorf("%q reads as %q (%v), want %q", text, got, err, want)
		}
	}
}

func FuzzAWrittenDateIsARealDay(f *testing.F) {
	f.Add("25. mart 2030. 10:00", uint8(0))
	f.Fuzz(func(t *testing.T, text string, order uint8) {
		if day, err := circ.ReadDate(text, circ.DateOrder(order%3), time.UTC); err == nil {
			if again, _ := circ.ParseDate(day.String()); again != day {
				t.Fatalf("it reads as %d", day)
			}
		}
	})
}
