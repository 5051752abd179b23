package circ_test

import (
	"fmt"
	"testing"

	. "github.com/kolo-circ/kolo/circ"
)

func TestADeskOffersWhatAUnitsStateAllows(t *testing.T) {
	holdsBack := func(s *scene) { s.apply(s.Return(s.unit(), Intake{Hold: true}).Effects) }
	for name, c := range map[string]struct {
		given changes
		want  string
	}{
		"free":                {nil, "[lend]"},
		"another's":           {changes{at(east)}, "[]"},
		"on loan":             {changes{lentTo(ana)}, "[renew return write_off]"},
		"put aside":           {changes{reserved(ana, central, Waiting)}, "[]"},
		"held back":           {changes{holdsBack}, "[release]"},
		"held back elsewhere": {changes{holdsBack, at(east)}, "[]"},
		"at its host":         {changes{hostedBy(east), at(east)}, "[lend write_off]"},
	} {
		s := newScene(c.given...)
		equal(t, name, fmt.Sprint(s.Offers(s.unit())), c.want)
	}
}
