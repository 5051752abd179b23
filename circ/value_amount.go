package circ

import (
	"fmt"
	"strconv"
	"strings"
)

// Amount is money in minor units.
type Amount int64

// ParseAmount reads an amount such as 1.50 or 1,50, which is never negative.
func ParseAmount(text string) (Amount, error) {
	whole, fraction, pointed := strings.Cut(strings.Replace(text, ",", ".", 1), ".")
	if !digits(whole) || len(whole) > 9 || pointed && (!digits(fraction) || len(fraction) > 2) {
		return 0, fmt.Errorf("%.60q is not an amount: write it as 1.50, with at most nine digits and two decimals", text)
	}
	minor, err := strconv.ParseInt(whole+(fraction + "00")[:2], 10, 64)
	return Amount(minor), err
}

func (a Amount) String() string {
	if a < 0 {
		return "-" + (-a).String()
	}
	return fmt.Sprintf("%d.%02d", int64(a/100), int64(a%100))
}
