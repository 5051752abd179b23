package circ

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// Privileges are what an account may do in a department, as a set.
type Privileges uint32

// The privileges. Their numbers are stored.
const (
	MayWorkDesk Privileges = 1 << iota
	MayOverride
	MayCorrect
	MayUnlock
	MayMakeSpecial
	MayErase
	MayForce
	MayAudit
	MayCheckPINs
	// MayServeKiosk lets an account log in over SIP2.
	MayServeKiosk
	// MayAdminister lets an account change the library's set-up. It also allows a backup, which has the
	// node's keys.
	MayAdminister
)

type namedPrivileges struct {
	name string
	set  Privileges
}

// Kiosk is the set of privileges that a kiosk's account has.
const Kiosk = MayServeKiosk | MayCheckPINs

const supervising = MayWorkDesk | MayOverride | MayCorrect | MayUnlock | MayMakeSpecial | MayErase | MayForce | MayAudit

// privilegeNames has the roles, widest first, and then the single privileges.
var privilegeNames = []namedPrivileges{
	{"administrator", Administrator}, {"supervisor", supervising}, {"kiosk", Kiosk},
	{"clerk", MayWorkDesk}, {"service", MayCheckPINs},
	{"override", MayOverride}, {"correct", MayCorrect}, {"unlock", MayUnlock}, {"special", MayMakeSpecial},
	{"erase", MayErase}, {"force", MayForce}, {"audit", MayAudit},
}

// Administrator is the set of all privileges that a person can have.
const Administrator = supervising | MayCheckPINs | MayAdminister

// Has reports that every one of some privileges is in the set.
func (p Privileges) Has(wanted Privileges) bool { return p&wanted == wanted }

func (p Privileges) String() string {
	var names []string
	for _, named := range privilegeNames {
		if p.Has(named.set) {
			names, p = append(names, named.name), p&^named.set
		}
	}
	if p.Has(MayAdminister) {
		names = append(names, "administrator")
	}
	return strings.Join(names, "+")
}

// Grant gives privileges in one department, or with no department in all.
type Grant struct {
	Department Code
	Privileges Privileges
}

// ParseGrant reads a role, further privileges and a department, such as clerk+override@02.
func ParseGrant(text string) (g Grant, err error) {
	names, where, local := strings.Cut(strings.ToLower(strings.TrimSpace(text)), "@")
	for name := range strings.SplitSeq(names, "+") {
		at := slices.IndexFunc(privilegeNames, func(named namedPrivileges) bool { return named.name == name })
		if at < 0 {
			return g, fmt.Errorf("%.60q is no role or privilege: use clerk, supervisor, administrator, kiosk or service, "+
				"and add any of +override, +correct, +unlock, +special, +erase, +force and +audit", name)
		}
		g.Privileges |= privilegeNames[at].set
	}
	switch {
	case g.Privileges.Has(MayAdminister) && local && where != "all":
		return g, fmt.Errorf("%q: an administrator sets up the whole library, so write it with no department", text)
	case !local && !g.Privileges.Has(MayAdminister):
		return g, fmt.Errorf("%.60q names no department: add one, as in clerk@02, or @all", text)
	case local && where != "all":
		g.Department, err = ParseCode(where)
	}
	return g, err
}

func (g Grant) String() string {
	if g.Department == 0 {
		return g.Privileges.String() + "@all"
	}
	return g.Privileges.String() + "@" + g.Department.String()
}

// Staff is an account of a person, a kiosk or a service.
type Staff struct {
	Login, Name  string
	PasswordHash string
	Grants       []Grant
	Disabled     bool
	// Generation changes whenever the account's sign-ins must end.
	Generation uint64
	// Terminal has the settings that apply when the account logs in over SIP2.
	Terminal Terminal
}

// May gives the account's privileges in a department.
func (s Staff) May(department Code) (p Privileges) {
	for _, grant := range s.Grants {
		if !s.Disabled && (grant.Department == 0 || grant.Department == department) {
			p |= grant.Privileges
		}
	}
	return p
}

// KioskAt gives the department of an account that is nothing but a kiosk there, or zero.
func (s Staff) KioskAt() Code {
	if len(s.Grants) == 1 && s.Grants[0].Privileges == Kiosk {
		return s.Grants[0].Department
	}
	return 0
}

// The names under which the journals record callers who have no account: whoever holds the credential
// in a node's folder, and a member calling from outside. No account may have these logins.
const (
	FolderActor = "admin"
	MemberActor = "member"
)

var loginForm = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,63}$`)

// ParseLogin checks an account's name. Case does not matter.
func ParseLogin(text string) (string, error) {
	login := strings.ToLower(strings.TrimSpace(text))
	if !loginForm.MatchString(login) || login == FolderActor || login == MemberActor {
		return "", fmt.Errorf(`%.80q cannot be a login: use up to 64 of a-z, 0-9, ".", "_" and "-", other than %q and %q`, text, FolderActor, MemberActor)
	}
	return login, nil
}

// The fewest characters in a PIN and in a password, and the most bytes in either.
const (
	MinPIN      = 4
	MinPassword = 10
	maxSecret   = 128
)

// CheckSecret checks the length of a new PIN or password. The error never quotes the secret.
func CheckSecret(secret string, fewest int) error {
	if utf8.RuneCountInString(secret) < fewest || len(secret) > maxSecret {
		return fmt.Errorf("it must have at least %d characters, and at most %d bytes", fewest, maxSecret)
	}
	return nil
}
