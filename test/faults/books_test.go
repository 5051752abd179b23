//go:build unix

package faults

import (
	"crypto/rand"
	"fmt"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// book is a loan unit in the traffic.
type book struct {
	number string
	// part is a kit's second part.
	part string
	home circ.Code
	// viaSchool says that the school may be its keeper.
	viaSchool bool
	// losable lets it be written off, which the model of custody leaves out.
	losable bool
}

func (b book) scans() []string {
	return slices.DeleteFunc([]string{b.number, b.part}, func(n string) bool { return n == "" })
}

const (
	// latecomer begins with loans so overdue that each costs the cap, whenever it ends.
	latecomer = "LATE"
	fineCap   = circ.Amount(200)
	policy    = "[material.book]\nfine_per_day = \"1.00\"\nfine_cap = \"2.00\"\n[price.X]\namount = \"1.00\""
)

// stock gives each department plain copies, a kit, two issues of a serial, and one to lose.
func (r *run) stock() {
	copies, members := "inventory_number,title,location,kit,units\n", "number,family_name\n"+latecomer+",Kasnić\n"
	for _, home := range []circ.Code{Central, East, West, Bus, School} {
		name := func(i any) string { return fmt.Sprintf("%s-%v", home, i) }
		row := func(number, kit, units string) {
			copies += fmt.Sprintf("%s,T,%s,%s,%s\n", number, Department(home).Locations[0], kit, units)
		}
		for i := range 6 {
			row(name(i), "", "")
			r.books = append(r.books, book{number: name(i), home: home, viaSchool: home == School || i < 2, losable: i == 5})
		}
		row(name("K"), name("K")+"#1#1/2##", "")
		row(name("P"), name("K")+"#1#2/2##", "")
		row(name("V"), "", "1-5+6")
		row(endMarker(home).number, "", "")
		for _, b := range []book{{number: name("K"), part: name("P")}, {number: name("V,1-5")}, {number: name("V,6")}} {
			b.home, b.viaSchool = home, home == School
			r.books = append(r.books, b)
		}
	}
	for i := range 50 {
		r.members = append(r.members, fmt.Sprintf("M%02d", i))
		members += r.members[i] + ",Primjerić\n"
	}
	applied, err := r.nodes[0].client.Load().Policy.ApplyPolicy(r.life, &kolov1.ApplyPolicyRequest{RequestId: rand.Text(), Document: []byte(policy)})
	Check(r.t, client.Done(applied.GetVerdict(), err))
	r.load(Copies, copies)
	r.load(Members, members)
	r.leavers.stock = 8 * *wantFaults
	r.load(Members, leaversFile(r.leavers.stock))
	for i, b := range r.books {
		r.custody[b.number] = custody{keeper: b.home}
		if b.home != School && i%3 == 0 {
			late := call{verb: lend, at: b.home, book: b, member: latecomer, when: time.Now().AddDate(0, -3, 0).Format(time.RFC3339)}
			r.tally.add(r.node(b.home).insist(late, reliably))
			r.custody[b.number], r.lateLoans = custody{keeper: b.home, borrower: latecomer}, r.lateLoans+1
		}
	}
	r.heal()
}

// checkQueue checks that a copy is put aside only for the first in its keeper's queue, and that a copy
// which is in at its home is always put aside if someone waits.
func checkQueue(c *kolov1.Copy, keeper circ.Code) (breaches []string) {
	seen := map[string]bool{}
	for i, r := range c.GetReservations() {
		heads := i == 0 && r.GetDepartment() == keeper.String()
		if place := r.GetDepartment() + r.GetMember(); seen[place] || r.GetStatus() != "R" && (!heads || c.GetMember() != "" && c.GetStatus() != "L") ||
			heads && c.GetStatus() == "free" {
			breaches = append(breaches, fmt.Sprintf("copy %s is %s at %s, with the queue %v", c.GetCopy(), c.GetStatus(), keeper, c.GetReservations()))
		} else {
			seen[place] = true
		}
	}
	return breaches
}

// checkBalances checks that every node shows the acknowledged postings, and each fine once.
func (r *run) checkBalances() (breaches []string) {
	for _, p := range r.nodes {
		for _, number := range append([]string{latecomer}, r.members...) {
			member := Must(p.client.Load().Members.GetMember(r.life, &kolov1.GetMemberRequest{Number: number})).GetMember()
			want := r.owed[number]
			if number == latecomer {
				untouched := slices.DeleteFunc(member.GetLoans(), func(c *kolov1.Copy) bool { return c.GetRenewals() > 0 })
				want = fineCap * circ.Amount(r.lateLoans-len(untouched))
			}
			if member.GetBalance() != want.String() {
				breaches = append(breaches, fmt.Sprintf("at %s, member %s owes %s, and should owe %s", p.code, number, member.GetBalance(), want))
			}
		}
	}
	return breaches
}
