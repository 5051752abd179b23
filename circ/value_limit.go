package circ

import (
	"fmt"
	"strconv"
)

// Limit is an upper bound that may be unset. The zero value limits nothing, while AtMost(0) allows
// nothing.
type Limit struct {
	Most int
	Set  bool
}

// MaxLimit is the highest limit on loans or renewals.
const MaxLimit = 100_000

// AtMost makes a limit.
func AtMost(most int) Limit { return Limit{most, true} }

// ParseLimit reads a whole number; empty text sets no limit.
func ParseLimit(text string) (Limit, error) {
	if text == "" {
		return Limit{}, nil
	}
	most, err := strconv.Atoi(text)
	if err != nil || most < 0 || most > MaxLimit {
		return Limit{}, fmt.Errorf("%q is not a limit: write a whole number from 0 to %d", text, MaxLimit)
	}
	return AtMost(most), nil
}

// allows reports whether a count is within the limit.
func (l Limit) allows(count int) bool { return !l.Set || count <= l.Most }

func (l Limit) String() string {
	if !l.Set {
		return ""
	}
	return strconv.Itoa(l.Most)
}
