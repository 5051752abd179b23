package circ_test

import (
	"fmt"
	"testing"

	. "github.com/kolo-circ/kolo/circ"
)

func TestADeskAndAKioskSortAReturnAlike(t *testing.T) {
	for name, c := range map[string]struct {
		given changes
		want  Sorting
	}{
		"a loan":         {changes{lentTo(ana)}, Sorting{Sort: ToShelf}},
		"reserved":       {changes{lentTo(ana), reserved(marko, central, Queued)}, Sorting{Sort: ToHold}},
		"another's":      {changes{lentTo(ana), at(east), answeringYes(ReturnElsewhere)}, Sorting{Sort: ToSend, To: central}},
		"wanted at home": {changes{hostedBy(east), at(east), lentTo(ana), reserved(marko, central, Queued)}, Sorting{Sort: ToSend, To: central, Wanted: true}},
		"relocated":      {changes{lentTo(ana), func(s *scene) { s.Belongs = west }}, Sorting{Sort: ToSend, To: west}},
	} {
		for _, kiosk := range []bool{false, true} {
			s := newScene(c.given...)
			s.Kiosk = kiosk
			d := returns(s)
			s.apply(d.Effects)
			equal(t, fmt.Sprint(name, ", at a kiosk: ", kiosk), s.Sort(s.unit(), d.Outcome() == Done, d.GoesTo, d.Warnings), c.want)
		}
	}
}
