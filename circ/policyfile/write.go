package policyfile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
)

// Write gives a policy as TOML with its defaults filled in. [Read] gives the
// same rules back.
//
// The result goes to the ledger, where a node halts at a key that it does not know. So a
// key that is newer than Kolo 1.0 is written only if its value is not the default, and that
// default must for ever mean what an older release did without the key.
func Write(p circ.Policy) string {
	var w writer
	w.text("timezone", p.Zone.String())
	w.text("currency", p.Currency)
	w.plain("return_anywhere", p.ReturnAnywhere)
	w.plain("duplicate_title_check", p.DuplicateTitleCheck)
	if p.MaxDebt != nil {
		w.text("max_debt", p.MaxDebt.String())
	}
	w.closures("calendar", p.Calendar.Library)
	for _, code := range sortedKeys(p.Calendar.Departments) {
		w.closures("calendar.department."+quote(code.String()), p.Calendar.Departments[code])
	}
	materials := append(sortedKeys(p.Materials), circ.Book, circ.Serial)
	slices.Sort(materials)
	for _, material := range slices.Compact(materials) {
		w.terms(material, p.Terms(material))
	}
	w.availability(p)
	w.table("departments")
	w.text("loan", p.DepartmentLoan.String())
	w.text("transit", p.Transit.String())
	w.table("reservations")
	w.text("pickup", p.Pickup.String())
	w.text("needed_for", p.NeededFor.String())
	w.table("membership")
	w.text("period", p.Membership.String())
	w.text("fee", p.MembershipFee.String())
	w.plain("refuse_expired_visit", p.RefuseExpiredVisit)
	w.table("privacy")
	w.plain("erase_inactive_daily", p.EraseDaily)
	w.text("unlink_after", p.UnlinkAfter.String())
	if p.MaxLoansAlone.Set {
		w.table("alone")
		w.plain("max_loans", p.MaxLoansAlone)
	}
	for _, category := range slices.Compact(slices.Sorted(slices.Values(append(sortedKeys(p.MaxLoans), sortedKeys(p.Dues)...)))) {
		w.category(category, p.MaxLoans[category], p.Dues[category])
	}
	for _, code := range sortedKeys(p.Prices) {
		w.table("price." + key(code))
		w.text("name", p.Prices[code].Name)
		w.text("amount", p.Prices[code].Amount.String())
	}
	w.notices(p.Notices)
	return w.String()
}

type writer struct{ strings.Builder }

func (w *writer) table(name string) { w.WriteString("\n[" + name + "]\n") }

func (w *writer) plain(key string, value any) { fmt.Fprintf(&w.Builder, "%s = %v\n", key, value) }

func (w *writer) text(key, value string) {
	if value != "" {
		w.plain(key, quote(value))
	}
}

func (w *writer) closures(name string, c circ.Closures) {
	var weekdays, dates []string
	for _, day := range c.Weekdays {
		weekdays = append(weekdays, quote(strings.ToLower(day.String())))
	}
	for _, span := range c.Dates {
		dates = append(dates, quote(strings.TrimSuffix(span.From.String()+".."+span.To.String(), ".."+span.From.String())))
	}
	w.table(name)
	w.plain("closed_weekdays", "["+strings.Join(weekdays, ", ")+"]")
	w.plain("closed_dates", "["+strings.Join(dates, ", ")+"]")
	w.text("holidays", string(c.Holidays))
}

func (w *writer) category(category circ.Category, limit circ.Limit, dues circ.Dues) {
	w.table("category." + quote(string(category)))
	if limit.Set {
		w.plain("max_loans", limit)
	}
	w.text("period", dues.Period.String())
	if dues.Fee != nil {
		w.text("fee", dues.Fee.String())
	}
}

func (w *writer) terms(material circ.Material, terms circ.Terms) {
	w.table("material." + key(string(material)))
	w.text("loan", terms.Loan.String())
	w.text("renewal", terms.Renewal.String())
	if terms.MaxRenewals.Set {
		w.plain("max_renewals", terms.MaxRenewals)
	}
	w.text("fine_per_day", terms.FinePerDay.String())
	if terms.FineCap != 0 {
		w.text("fine_cap", terms.FineCap.String())
	}
	w.plain("grace_days", terms.GraceDays)
}

func (w *writer) availability(p circ.Policy) {
	w.table("availability")
	w.text("short_loan", p.ShortLoan.String())
	cells := map[string]string{}
	for marks, cell := range p.Table.Cells {
		cells[string(marks.P)+"/"+string(marks.Q)] = cell.String()
	}
	writeMap(w, "availability.cells", cells)
	writeMap(w, "availability.p_labels", p.Table.PLabels)
	writeMap(w, "availability.q_labels", p.Table.QLabels)
}

func writeMap[K ~string](w *writer, name string, values map[K]string) {
	if len(values) > 0 {
		w.table(name)
	}
	for _, key := range sortedKeys(values) {
		w.plain(quote(string(key)), quote(values[key]))
	}
}

func sortedKeys[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }

var escapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// quote needs no other escapes, since Read lets no control character in but a line's end.
func quote(text string) string {
	if strings.Contains(text, "\n") {
		return `"""` + "\n" + escapes.Replace(text) + `"""`
	}
	return `"` + escapes.Replace(text) + `"`
}

func key(name string) string {
	if strings.Trim(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-") == "" {
		return name
	}
	return quote(name)
}
