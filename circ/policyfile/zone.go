package policyfile

import (
	_ "embed"
	"fmt"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // for a machine that lacks a zone
)

// zoneNames are those in Go's lib/time/zoneinfo.zip, which time/tzdata has too. A
// machine may have more, such as posix/Europe/Sarajevo, but every node must judge
// a policy alike. To an older node, a name that is added here is a newer value.
//
//go:embed zones.txt
var zoneNames string

// ParseZone finds a time zone by its IANA name. It accepts the same names on every machine.
func ParseZone(name string) (*time.Location, error) {
	if !slices.Contains(strings.Fields(zoneNames), name) {
		return nil, fmt.Errorf("%q is not a time zone: use a name such as Europe/Sarajevo", name)
	}
	return time.LoadLocation(name)
}
