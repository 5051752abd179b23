//go:build unix

package faults

import (
	"crypto/rand"
	"fmt"
	"slices"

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
	// title is every copy's.
	title = "Travnik"
	// sparesAtOnce is how many spare copies each node gets in one import, and how many members with a limit there are.
	sparesAtOnce = 16
)

// policy has the terms that money_test.go reckons with. Its daily purge gives a wrong clock something to harm.
const policy = `
[calendar]
closed_weekdays = ["sunday"]
[material.book]
loan = "21d"
fine_per_day = "0.10"
fine_cap = "5.00"
[material.serial]
loan = "21d"
fine_per_day = "0.10"
fine_cap = "5.00"
[price.X]
amount = "1.00"
[privacy]
erase_inactive_daily = true
`

// stock gives each department plain copies, a kit, two issues of a serial, and one to lose.
func (r *run) stock() {
	applied, err := r.nodes[0].client.Load().Policy.ApplyPolicy(r.life, &kolov1.ApplyPolicyRequest{RequestId: rand.Text(), Document: []byte(policy)})
	Check(r.t, client.Done(applied.GetVerdict(), err))
	copies := "inventory_number,title,location,kit,units\n"
	for _, home := range r.departments {
		name := func(i any) string { return fmt.Sprintf("%s-%v", home, i) }
		row := func(number, kit, units string) {
			copies += fmt.Sprintf("%s,%s,%s,%s,%s\n", number, title, Department(home).Locations[0], kit, units)
		}
		for i := range 6 {
			row(name(i), "", "")
			r.books = append(r.books, book{number: name(i), home: home, viaSchool: home == School || i < 2, losable: i == 5})
		}
		row(name("K"), name("K")+"#1#1/2##", "")
		row(name("P"), name("K")+"#1#2/2##", "")
		row(name("V"), "", "1-5+6")
		for _, b := range []book{{number: name("K"), part: name("P")}, {number: name("V,1-5")}, {number: name("V,6")}} {
			b.home, b.viaSchool = home, home == School
			r.books = append(r.books, b)
		}
	}
	for _, b := range r.books {
		r.shown[b] = onShelf(b)
	}
	members := "number,family_name\n"
	for i := range 50 {
		r.members = append(r.members, fmt.Sprintf("M%02d", i))
		members += r.members[i] + ",Primjerić\n"
	}
	r.planLateLoans()
	for _, late := range r.lateLoans {
		members += late.member + ",Kasnić\n"
	}
	r.leavers.stock = 8 * *wantFaults
	r.importFile(Copies, copies)
	r.importFile(Members, members)
	r.importFile(Members, leaversFile(r.leavers.stock))
	r.stockSpares()
	r.makeLateLoans()
	r.heal()
}

func onShelf(b book) *kolov1.Copy {
	return &kolov1.Copy{Copy: b.number, Home: b.home.String(), Status: "free"}
}

// stockSpares imports copies that no clerk touches, and members who may have one loan only.
func (r *run) stockSpares() {
	r.spareImports++
	copies, members := "inventory_number,title,location\n", "number,family_name,max_loans\n"
	for i := range sparesAtOnce {
		for _, p := range r.nodes {
			b := book{number: fmt.Sprintf("%s-S%d-%d", p.code, r.spareImports, i), home: p.code}
			r.spares[p.code] = append(r.spares[p.code], b)
			copies += fmt.Sprintf("%s,%s,%s\n", b.number, title, Department(p.code).Locations[0])
		}
		number := fmt.Sprintf("ONE%d-%d", r.spareImports, i)
		r.limitedMembers = append(r.limitedMembers, number)
		members += number + ",Jedinić,1\n"
	}
	r.importFile(Members, members)
	r.load(Copies, copies)
}

// spare gives a copy that is on its home's shelf, and that no clerk touches. It may have to import one and heal,
// so it is not for use under traffic.
func (r *run) spare(home circ.Code) book {
	if len(r.spares[home]) == 0 {
		r.stockSpares()
	}
	b := r.spares[home][0]
	r.spares[home] = r.spares[home][1:]
	r.shown[b] = onShelf(b)
	return b
}

// limitedMember is [run.spare] for a member who may have one loan.
func (r *run) limitedMember() string {
	if len(r.limitedMembers) == 0 {
		r.stockSpares()
	}
	number := r.limitedMembers[0]
	r.limitedMembers = r.limitedMembers[1:]
	return number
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
