package raftstore

import (
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// maxStaff is the most accounts in a library. They are all in every node's memory.
const maxStaff = 10_000

func scanStaff(rows *sqlite.Row) (*ledgerv1.PutStaff, error) {
	account := &ledgerv1.PutStaff{}
	encoded, err := sqlite.Column[[]byte](rows)
	if err == nil {
		err = proto.Unmarshal(encoded, account)
	}
	return account, err
}

func readStaff(q sqlite.Querier) (map[string]circ.Staff, error) {
	accounts, err := sqlite.All(q, scanStaff, "SELECT account FROM staff")
	staff := make(map[string]circ.Staff, len(accounts))
	for _, a := range accounts {
		staff[a.GetLogin()] = circ.Staff{
			Login: a.GetLogin(), Name: a.GetName(), PasswordHash: a.GetPasswordHash(), Disabled: a.GetDisabled(), Generation: a.GetGeneration(),
			Terminal: wire.Terminal(a.GetTerminal()),
			Grants: wire.Map(a.GetGrants(), func(g *ledgerv1.Grant) circ.Grant {
				return circ.Grant{Department: circ.Code(g.GetDepartment()), Privileges: circ.Privileges(g.GetPrivileges())}
			}),
		}
	}
	return staff, err
}

func (a *applier) putStaff(c *ledgerv1.PutStaff) (*ledgerv1.Result, error) {
	account, exists, err := sqlite.First(a.tx, scanStaff, "SELECT account FROM staff WHERE login = ?", c.GetLogin())
	switch {
	case err != nil:
		return nil, err
	case exists && c.GetCreate():
		return refusal(circ.AccountExists, "An account has the login %q already. Choose another.", c.GetLogin())
	case !exists && !c.GetCreate():
		return refusal(circ.UnknownAccount, "No account has the login %q. See `kolo staff list`.", c.GetLogin())
	case c.GetRemove():
		return &ledgerv1.Result{}, a.tx.Exec("DELETE FROM staff WHERE login = ?", c.GetLogin())
	case !exists && len(a.library.Staff) >= maxStaff:
		return refusal(circ.TooMany, "The library has %d accounts, which is the most. Give a disabled one a new name and password.", maxStaff)
	case !exists:
		account = &ledgerv1.PutStaff{}
	case c.GetGeneration() != 0 && c.GetGeneration() != account.GetGeneration():
		return refusal(circ.WrongCredentials, "The account was changed meanwhile. Sign in again.")
	}
	for _, grant := range c.GetGrants() {
		if _, known := a.library.Department(circ.Code(grant.GetDepartment())); !known && grant.GetDepartment() != 0 {
			return unknownDepartment(grant.GetDepartment())
		}
		account.Grants = nil
	}
	if c.GetTerminal() != nil {
		account.Terminal = nil
	}
	proto.Merge(account, c)
	account.Create = false
	if c.PasswordHash != nil || c.GetDisabled() {
		account.Generation = a.applied // never the same twice, even after a recovery
	}
	encoded, err := proto.MarshalOptions{Deterministic: true}.Marshal(account)
	if err != nil {
		return nil, err
	}
	return &ledgerv1.Result{}, a.tx.Exec("INSERT OR REPLACE INTO staff VALUES (?, ?)", c.GetLogin(), encoded)
}
