// Package policyfile reads and writes a library's policy as TOML.
package policyfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
)

// Read parses a policy. What it omits takes its default, and the time zone
// stays as given. The faults are in order of line.
func Read(document []byte, zone *time.Location) (circ.Policy, []Fault) {
	root, fault := open(document)
	if fault != nil {
		return circ.Policy{}, []Fault{*fault}
	}
	p := circ.DefaultPolicy(zone)
	one(root, "timezone", &p.Zone, ParseZone)
	one(root, "currency", &p.Currency, parseCurrency)
	root.boolean("return_anywhere", &p.ReturnAnywhere)
	root.boolean("duplicate_title_check", &p.DuplicateTitleCheck)
	one(root, "max_debt", &p.MaxDebt, parseSetAmount)
	root.section("calendar", func(t *table) { readCalendar(t, &p.Calendar) })
	each(root, "material", parseMaterial, func(t *table, name string, material circ.Material) {
		t.section(name, func(t *table) { put(&p.Materials, material, readTerms(t)) })
	})
	root.section("availability", func(t *table) { readAvailability(t, &p) })
	root.section("departments", func(t *table) {
		one(t, "loan", &p.DepartmentLoan, parseLength)
		one(t, "transit", &p.Transit, circ.ParsePeriod)
	})
	root.section("reservations", func(t *table) {
		one(t, "pickup", &p.Pickup, circ.ParsePeriod)
		one(t, "needed_for", &p.NeededFor, parseLength)
	})
	root.section("notices", func(t *table) { readNotices(t, &p.Notices) })
	root.section("membership", func(t *table) {
		one(t, "period", &p.Membership, parseLength)
		one(t, "fee", &p.MembershipFee, parseAmount)
		t.boolean("refuse_expired_visit", &p.RefuseExpiredVisit)
	})
	root.section("privacy", func(t *table) {
		t.boolean("erase_inactive_daily", &p.EraseDaily)
		one(t, "unlink_after", &p.UnlinkAfter, parseLength)
	})
	root.section("alone", func(t *table) { one(t, "max_loans", &p.MaxLoansAlone, parseLimit) })
	each(root, "category", circ.ParseCategory, func(t *table, name string, category circ.Category) {
		var limit circ.Limit
		var dues circ.Dues
		t.section(name, func(t *table) {
			one(t, "max_loans", &limit, parseLimit)
			one(t, "period", &dues.Period, parseLength)
			one(t, "fee", &dues.Fee, parseSetAmount)
		})
		if dues != (circ.Dues{}) {
			put(&p.Dues, category, dues)
		}
		if limit.Set {
			put(&p.MaxLoans, category, limit)
		}
	})
	each(root, "price", parsePriceCode, func(t *table, name, _ string) {
		var price circ.Price
		t.section(name, func(t *table) {
			one(t, "name", &price.Name, parseLabel)
			one(t, "amount", &price.Amount, parseAmount)
		})
		put(&p.Prices, circ.TrimNumber(name), price)
	})
	// The ledger stores the policy with its defaults written out, so that longer text must be within the
	// limits too.
	root.close()
	if len(root.faults) == 0 {
		if written := []byte(Write(p)); len(written) > MaxSize || checkShape(written) != nil {
			return p, []Fault{{Problem: fmt.Sprintf("with its defaults, the policy is over %d KiB or %d keys: shorten it", MaxSize>>10, maxKeys)}}
		}
	}
	slices.SortFunc(root.faults, func(a, b Fault) int { return cmp.Or(a.Line-b.Line, strings.Compare(a.Key, b.Key)) })
	return p, root.faults
}

func put[K comparable, V any](into *map[K]V, key K, value V) {
	if *into == nil {
		*into = map[K]V{}
	}
	(*into)[key] = value
}

func readCalendar(t *table, calendar *circ.Calendar) {
	readClosures(t, &calendar.Library, nil)
	each(t, "department", circ.ParseCode, func(t *table, name string, code circ.Code) {
		var closures circ.Closures
		t.section(name, func(t *table) { readClosures(t, &closures, calendar.Library.Weekdays) })
		put(&calendar.Departments, code, closures)
	})
}

func readClosures(t *table, c *circ.Closures, alsoClosed []time.Weekday) {
	list(t, "closed_weekdays", &c.Weekdays, parseWeekday)
	list(t, "closed_dates", &c.Dates, parseSpan)
	one(t, "holidays", &c.Holidays, circ.ParseCountry)
	closed := slices.Concat(c.Weekdays, alsoClosed)
	slices.Sort(closed)
	if len(slices.Compact(closed)) == 7 && len(c.Weekdays) > 0 {
		t.fault("closed_weekdays", "every day of the week would be closed, so no loan could fall due: leave one open")
	}
}

func readTerms(t *table) (terms circ.Terms) {
	var grace circ.Limit
	one(t, "loan", &terms.Loan, circ.ParsePeriod)
	one(t, "renewal", &terms.Renewal, circ.ParsePeriod)
	one(t, "max_renewals", &terms.MaxRenewals, parseLimit)
	one(t, "fine_per_day", &terms.FinePerDay, parseAmount)
	one(t, "fine_cap", &terms.FineCap, parseAmount)
	one(t, "grace_days", &grace, parseLimit)
	terms.GraceDays = grace.Most
	return terms
}

func readAvailability(t *table, p *circ.Policy) {
	one(t, "short_loan", &p.ShortLoan, circ.ParsePeriod)
	readMap(t, "cells", &p.Table.Cells, parseMarks, circ.ParseCell)
	readMap(t, "p_labels", &p.Table.PLabels, circ.ParseAvailability, parseLabel)
	readMap(t, "q_labels", &p.Table.QLabels, circ.ParseCondition, parseLabel)
}

func readMap[K comparable, V any](t *table, key string, into *map[K]V, parseKey func(string) (K, error), parse func(string) (V, error)) {
	each(t, key, parseKey, func(t *table, name string, key K) {
		var value V
		one(t, name, &value, parse)
		put(into, key, value)
	})
}

func parseCurrency(text string) (string, error) {
	code := strings.ToUpper(text)
	if len(code) != 3 || strings.Trim(code, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") != "" {
		return "", fmt.Errorf("%q is not a currency: use three capitals, such as BAM", text)
	}
	return code, nil
}

var parseAmount, parseLimit = numeral(circ.ParseAmount), numeral(circ.ParseLimit)

// numeral lets a parser take a number as people write it.
func numeral[T any](parse func(string) (T, error)) func(string) (T, error) {
	return func(text string) (none T, _ error) {
		plain, err := circ.ReadNumeral(text)
		if err != nil {
			return none, err
		}
		return parse(plain)
	}
}

// parseSpan takes each end of a range as people write dates, a last full stop too.
func parseSpan(text string) (circ.Span, error) {
	ends := strings.SplitN(text, "..", 2)
	for i, end := range ends {
		day, err := circ.ReadDate(strings.Trim(end, ". "), circ.EitherFirst, time.UTC)
		if err != nil {
			return circ.Span{}, err
		}
		ends[i] = day.String()
	}
	return circ.ParseSpan(strings.Join(ends, ".."))
}

func parseSetAmount(text string) (*circ.Amount, error) {
	amount, err := parseAmount(text)
	return &amount, err
}

// parsePriceCode gives a price's code in capitals, so that two codes which differ only in case count as
// the same.
func parsePriceCode(text string) (string, error) { return circ.ParseNumber(strings.ToUpper(text)) }

func parseLabel(text string) (string, error) { return circ.ParseText(text, circ.MaxName) }

func parseMaterial(text string) (circ.Material, error) {
	material, err := circ.ParseMaterial(text)
	if err == nil && text == "" {
		err = errors.New("the material has no name: give one, such as book")
	}
	return material, err
}

func parseLength(text string) (circ.Period, error) {
	period, err := circ.ParsePeriod(text)
	if period.Forbids() {
		err = fmt.Errorf("%q has no length: give at least 1d", text)
	}
	return period, err
}

// localWeekdays are in Bosnian, Serbian and Slovenian, folded.
var localWeekdays = [7]string{"nedjelja nedelja", "ponedjeljak ponedeljak ponedeljek", "utorak torek", "srijeda sreda", "cetvrtak cetrtek", "petak petek", "subota sobota"}

func parseWeekday(text string) (time.Weekday, error) {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if strings.EqualFold(text, day.String()) || slices.Contains(strings.Fields(localWeekdays[day]), circ.Fold(text)) {
			return day, nil
		}
	}
	return 0, fmt.Errorf("%q is not a weekday: use monday to sunday", text)
}

func parseMarks(text string) (marks circ.Marks, err error) {
	p, q, found := strings.Cut(text, "/")
	if !found {
		return marks, fmt.Errorf(`%q names no cell: write p/q, such as "4/6", or "4/" for an empty q`, text)
	}
	if marks.P, err = circ.ParseAvailability(p); err == nil {
		marks.Q, err = circ.ParseCondition(q)
	}
	return marks, err
}
