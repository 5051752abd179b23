package circ

import (
	"fmt"
	"slices"
	"strings"
)

// Code names a department, from 01 to 99. Zero means none.
type Code uint8

// ParseCode reads a two-digit department code.
func ParseCode(text string) (Code, error) {
	if len(text) != 2 || !digits(text) || text == "00" {
		return 0, fmt.Errorf("%q is not a department code: use two digits, 01 to 99", text)
	}
	return Code((text[0]-'0')*10 + text[1] - '0'), nil
}

func (c Code) String() string {
	if c == 0 {
		return ""
	}
	return string([]byte{'0' + byte(c)/10, '0' + byte(c)%10})
}

// Voting is an operator's say on whether a branch votes in the ledger.
type Voting string

// The choices for a branch's vote.
const (
	VoteAuto   Voting = "auto"
	VoteAlways Voting = "always"
	VoteNever  Voting = "never"
)

// AnyLocation takes every location that no other department has.
const AnyLocation = "*"

// Department is a part of the library that owns copies.
type Department struct {
	Code      Code
	Name      string
	Kind      Kind
	Locations []string
	Voting    Voting
	// Incarnation is that of the department's present node; zero if it never had one.
	Incarnation Incarnation
	// Address is where peers dial the node.
	Address string
	// KeyHash pins the present node's public key.
	KeyHash string
	// Admitted is the ledger index at which the present node joined.
	Admitted uint64
	// RevokedThrough is the last incarnation that may never be heard again.
	RevokedThrough Incarnation
	// Retiring says that an operator has begun to retire the department.
	Retiring bool
	// Retired departments stay only so that history can name them.
	Retired bool
}

// maxLocations is the most locations that one call gives a department.
const maxLocations = 1000

// NewDepartment checks a department as a person gave it.
func NewDepartment(code Code, name string, kind Kind, locations []string) (d Department, err error) {
	d = Department{Code: code, Kind: kind, Voting: VoteAuto}
	if kind != Branch && kind != Bookmobile && kind != Manual {
		return d, fmt.Errorf("%q is no kind of department: use branch, bookmobile or manual", kind)
	}
	if d.Name, err = ParseText(name, MaxName); err != nil || d.Name == "" {
		return d, fmt.Errorf("a department needs a name of 1 to %d characters", MaxName)
	}
	d.Locations, err = ParseLocations(locations)
	return d, err
}

// ParseLocations checks location codes, and drops repeats. Case does not matter.
func ParseLocations(given []string) (locations []string, _ error) {
	if len(given) > maxLocations {
		return nil, fmt.Errorf("there are %d locations: give at most %d at a time", len(given), maxLocations)
	}
	for _, text := range given {
		location, err := ParseText(text, MaxName)
		if err != nil {
			return nil, fmt.Errorf("location: %w", err)
		}
		if location != "" && !hasLocation(locations, location) {
			locations = append(locations, location)
		}
	}
	return locations, nil
}

func hasLocation(locations []string, location string) bool {
	return slices.ContainsFunc(locations, func(own string) bool { return strings.EqualFold(own, location) })
}

// Unattended reports that no node has ever written for the department, so
// others act for it.
func (d Department) Unattended() bool { return d.Incarnation == 0 }

// Revoked reports that the department's node is barred, and no new one has joined.
func (d Department) Revoked() bool { return !d.Unattended() && d.RevokedThrough >= d.Incarnation }

// Serving reports that the department has a node that peers accept.
func (d Department) Serving() bool { return !d.Unattended() && !d.Revoked() && !d.Retired }

// Library is what every desk shares. It is never changed once made.
type Library struct {
	// Level says what every node can read, and so what any may write.
	Level Level
	// Practice says that the library was founded for rehearsing, so its nodes' clocks may be moved.
	Practice bool
	Policy   Policy
	// Departments is in order of code.
	Departments []Department
	// Staff has the accounts by login.
	Staff map[string]Staff
}

// Department finds a department. The zero value stands for an unknown one.
func (l *Library) Department(code Code) (Department, bool) {
	at, found := slices.BinarySearchFunc(l.Departments, code, func(d Department, c Code) int {
		return int(d.Code) - int(c)
	})
	if !found {
		return Department{}, false
	}
	return l.Departments[at], true
}

// Live reports a department that exists, and has not been retired.
func (l *Library) Live(code Code) bool {
	d, known := l.Department(code)
	return known && !d.Retired
}

// Owner gives the department that lists a location by name, or zero.
func (l *Library) Owner(location string) Code {
	for _, d := range l.Departments {
		if hasLocation(d.Locations, location) {
			return d.Code
		}
	}
	return 0
}

// HomeOf gives the department that a location belongs to, or zero.
func (l *Library) HomeOf(location string) Code {
	if owner := l.Owner(location); owner != 0 {
		return owner
	}
	return l.Owner(AnyLocation)
}

func (l *Library) unattended(code Code) bool {
	d, known := l.Department(code)
	return known && d.Unattended()
}

func digits(text string) bool {
	return text != "" && strings.Trim(text, "0123456789") == ""
}
