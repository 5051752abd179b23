package raftstore

import (
	"errors"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

func (a *applier) found(c *ledgerv1.Found) (*ledgerv1.Result, error) {
	if result, err := a.addDepartment(c.GetDepartment()); err != nil || result.GetReason() != "" {
		return result, err
	}
	if err := a.startIncarnation(c.GetDepartment().GetCode(), c.GetAddress(), c.GetKeyHash()); err != nil {
		return nil, err
	}
	if err := errors.Join(a.storeLevel(wire.Level(c.GetLevel())), a.tx.Exec("UPDATE state SET practice = ?", c.GetPractice())); err != nil {
		return nil, err
	}
	return a.setPolicy(c.GetPolicy())
}

// live finds a department that has not been retired.
func (a *applier) live(code uint32) (circ.Department, bool) {
	d, _ := a.library.Department(circ.Code(code))
	return d, a.library.Live(circ.Code(code))
}

func unknownDepartment(code uint32) (*ledgerv1.Result, error) {
	return refusal(circ.UnknownDepartment, "There is no department %s. See `kolo department list`.", circ.Code(code))
}

func (a *applier) addDepartment(c *ledgerv1.AddDepartment) (*ledgerv1.Result, error) {
	if d, exists := a.library.Department(circ.Code(c.GetCode())); exists {
		return refusal(departmentExists, "Code %s is already that of %s. Choose another, or get a new join token with `kolo department token %[1]s`.", d.Code, d.Name)
	}
	for _, location := range c.GetLocations() {
		if owner := a.library.Owner(location); owner != 0 {
			return refusal(locationTaken, "Location %s belongs to department %s. Add the department without it, then move it with `kolo department edit`.", location, owner)
		}
	}
	err := a.tx.Exec("INSERT INTO departments (code, name, kind) VALUES (?, ?, ?)", c.GetCode(), c.GetName(), c.GetKind())
	if err == nil && c.GetToken() != nil {
		err = a.storeToken(c.GetToken())
	}
	if err == nil {
		err = a.takeLocations(c.GetCode(), c.GetLocations())
	}
	return &ledgerv1.Result{}, err
}

func (a *applier) editDepartment(c *ledgerv1.EditDepartment) (*ledgerv1.Result, error) {
	d, live := a.live(c.GetCode())
	if !live {
		return unknownDepartment(c.GetCode())
	}
	if c.GetVoting() != "" && !d.Kind.InRaft() {
		return refusal(circ.NotBranch, "Department %s is no branch, so it never votes.", d.Code)
	}
	mayVote := func(other circ.Department) bool { return isOtherBranch(other, d) && other.Voting != circ.VoteNever }
	if circ.Voting(c.GetVoting()) == circ.VoteNever && !slices.ContainsFunc(a.library.Departments, mayVote) {
		return refusal(lastBranch, "No other branch may vote, so %s must. Let another vote first.", d.Code)
	}
	err := a.tx.Exec(`UPDATE departments SET name = iif(?1 = '', name, ?1), voting = iif(?2 = '', voting, ?2),
		address = iif(?3 = '', address, ?3), retiring = ?5 OR retiring AND ?6 = 0 WHERE code = ?4`,
		c.GetName(), c.GetVoting(), c.GetAddress(), c.GetCode(), c.GetRetiring(), len(c.GetAddLocations())) // new locations call a retirement off
	if err == nil {
		err = a.takeLocations(c.GetCode(), c.GetAddLocations())
	}
	return &ledgerv1.Result{}, err
}

func (a *applier) hasOtherBranch(d circ.Department) bool {
	return slices.ContainsFunc(a.library.Departments, func(other circ.Department) bool { return isOtherBranch(other, d) })
}

func isOtherBranch(other, d circ.Department) bool {
	return other.Code != d.Code && other.Kind.InRaft() && other.Serving()
}

// takeLocations gives locations to a department. Their units only come to
// belong to it; each keeper then moves its own when they are in.
func (a *applier) takeLocations(code uint32, locations []string) (err error) {
	if len(locations) == 0 {
		return nil
	}
	for _, location := range locations {
		if old, known := a.library.Department(a.library.Owner(location)); known {
			location = old.Locations[slices.IndexFunc(old.Locations, func(l string) bool { return strings.EqualFold(l, location) })]
		}
		if err := a.tx.Exec("INSERT OR REPLACE INTO locations VALUES (?, ?)", location, code); err != nil {
			return err
		}
	}
	before := a.library
	if a.library, err = readLibrary(a.tx); err != nil {
		return err
	}
	const shelf = "iif(redirected_to = '', location, redirected_to)"
	shelves, err := sqlite.All(a.tx, sqlite.Column[string], "SELECT DISTINCT "+shelf+" FROM copies ORDER BY 1")
	if err != nil {
		return err
	}
	for _, name := range shelves {
		if home := a.library.HomeOf(name); home != before.HomeOf(name) {
			err = errors.Join(err, a.tx.Exec("UPDATE units SET belongs = ? WHERE belongs != 0 AND copy IN (SELECT id FROM copies WHERE "+shelf+" = ?)", home, name))
		}
	}
	return errors.Join(err, a.rehomeUnattended())
}

func (a *applier) retireDepartment(c *ledgerv1.RetireDepartment) (*ledgerv1.Result, error) {
	d, live := a.live(c.GetCode())
	if !live {
		return unknownDepartment(c.GetCode())
	}
	if !a.hasOtherBranch(d) {
		return refusal(lastBranch, "Department %s is the library's last branch, so it cannot be retired.", d.Code)
	}
	left, _, err := sqlite.First(a.tx, func(rows *sqlite.Row) (left struct {
		count   int
		example string
	}, err error) {
		err = rows.Scan(&left.count, &left.example)
		return left, err
	}, `SELECT count(*), coalesce(min(inventory_number), '') FROM units JOIN copies ON copies.id = copy
		WHERE ? IN (home, host, belongs)`, d.Code)
	if err != nil {
		return nil, err
	}
	if left.count > 0 || len(d.Locations) > 0 {
		return refusal(stillHasCopies, "Department %s still owns or hosts copies (%d, such as %s). Each goes over when it is back from loan; "+
			"run this again then. If its node is gone, run `kolo department revoke %[1]s` and `kolo take-custody --from %[1]s` first.",
			d.Code, left.count, left.example)
	}
	return &ledgerv1.Result{}, a.tx.Exec("UPDATE departments SET retired = 1, token_hash = x'' WHERE code = ?", d.Code)
}
