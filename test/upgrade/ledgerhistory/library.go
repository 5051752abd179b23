package main

import (
	"fmt"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/circ/policyfile"
)

// The departments, one for each standing that the rules tell apart.
const (
	central circ.Code = 1
	east    circ.Code = 2
	// west has its node revoked halfway through.
	west circ.Code = 3
	// unjoined is a branch whose node never joins.
	unjoined circ.Code = 4
	// closing is retired halfway through.
	closing circ.Code = 5
	bus     circ.Code = 8
	school  circ.Code = 9
	prison  circ.Code = 10
	// unknown is never added.
	unknown circ.Code = 77
)

func policy(document string) string {
	read, faults := policyfile.Read([]byte(document), time.UTC)
	if len(faults) > 0 {
		check(fmt.Errorf("the policy: %s", faults[0]))
	}
	return policyfile.Write(read)
}

func (h *history) foundLibrary() {
	const found = `found {department {code: 1 name: "Central" kind: "branch" locations: "CEN"} address: "central:7400" key_hash: "key 1" policy {document: %q}}`
	h.propose(0, found, policy(""))
	h.propose(central, found, policy(""))
	const withNode = `add_department {code: %d name: %q kind: %q locations: [%s] token {code: %[1]d secret_hash: "secret %[1]d" seconds: 3600}}`
	h.propose(central, `issue_token {code: 1 secret_hash: "the only branch" seconds: 60}`)
	h.propose(central, `revoke_node {code: 1}`)
	h.propose(central, `retire_department {code: 1}`)
	h.propose(central, `edit_department {code: 1 voting: "never"}`)
	h.propose(central, withNode, east, "East", "branch", `"EAST", "MUSIC"`)
	h.propose(central, withNode, west, "West", "branch", `"WEST"`)
	h.propose(central, withNode, unjoined, "North", "branch", `"NORTH"`)
	h.propose(central, withNode, closing, "South", "branch", `"SOUTH"`)
	h.propose(central, withNode, bus, "Bookmobile", "bookmobile", `"BUS"`)
	h.propose(central, `add_department {code: 9 name: "School" kind: "manual" locations: ["SCHOOL", "GYM"]}`)
	h.propose(central, `add_department {code: 10 name: "Prison" kind: "manual" locations: "PRISON"}`)
	h.propose(central, `add_department {code: 9 name: "A taken code" kind: "manual"}`)
	h.propose(central, `add_department {code: 11 name: "A taken location" kind: "manual" locations: "east"}`)
}

func (h *history) admitNodes() {
	const admit = `admit_node {code: %d secret_hash: "secret %[1]d" key_hash: "key %[1]d" address: "node%[1]d:7400"}`
	h.propose(central, `admit_node {code: 2 secret_hash: "a guess" key_hash: "key 2"}`)
	for _, code := range []circ.Code{east, east, west, closing, bus, school, unknown} {
		h.propose(central, admit, code)
	}
	h.propose(central, `admit_node {code: 2 secret_hash: "secret 2" key_hash: "a second use"}`)
	h.now = h.now.Add(time.Hour)
	h.propose(central, admit, unjoined)
	for _, code := range []circ.Code{east, school, unknown} {
		h.propose(west, `issue_token {code: %d secret_hash: "a new secret" seconds: 600}`, code)
	}

	// East is restored from a backup, then rebuilt with a token, which bars its backups.
	h.propose(central, `admit_node {code: 2 key_hash: "restored" address: "east:7400" restored_from: 1}`)
	h.propose(central, `admit_node {code: 2 key_hash: "from the future" restored_from: 9}`)
	h.propose(central, `admit_node {code: 2 secret_hash: "a new secret" key_hash: "rebuilt" address: "east:7401"}`)
	h.propose(central, `admit_node {code: 2 key_hash: "restored too late" restored_from: 2}`)
	h.propose(east, `incarnation: 1 edit_department {code: 2 name: "By a replaced node"}`)
}

func (h *history) changeSettings() {
	h.propose(east, `edit_department {code: 2 name: "Istok" voting: "always" address: "east:7402"}`)
	h.propose(east, `edit_department {code: 3 voting: "never"}`)
	h.propose(east, `edit_department {code: 8 voting: "always"}`)
	h.propose(east, `edit_department {code: 77 name: "Nowhere"}`)
	h.propose(bus, `edit_department {code: 8 name: "By a bookmobile"}`)
	h.propose(west, `set_policy {document: %q}`, policy("timezone = \"Europe/Sarajevo\"\ncurrency = \"BAM\"\n[material.book]\nloan = \"1m\"\nfine_per_day = \"0.10\""))
	h.propose(central, `set_delivery {email {address: "mail.example.org:465" implicit_tls: true user: "u" password: "p" from: "a@example.org" authority: "PEM"}}`)
	h.propose(central, `set_delivery {sms {url: "https://sms.example.org" body: "{to} {text}" header: "Key" secret: "s" authority: "PEM"}}`)
	h.propose(central, `set_delivery {email {}}`)
}

func (h *history) changeStaff() {
	created := h.propose(central, `put_staff {login: "ana" create: true name: "Ana" password_hash: "first" grants {department: 2 privileges: 1}}`)
	for _, change := range []string{
		`login: "ana" create: true`,
		`login: "nobody" name: "Nobody"`,
		`login: "ana" name: "Ana Primjerić"`,
		`login: "ana" grants {department: 77 privileges: 1}`,
		`login: "ana" grants {privileges: 3} grants {department: 8 privileges: 1}`,
		fmt.Sprintf(`login: "ana" password_hash: "second" generation: %d`, created),
		fmt.Sprintf(`login: "ana" password_hash: "too late" generation: %d`, created),
		`login: "ana" disabled: true`,
		`login: "ana" disabled: false`,
		`login: "01-hall" create: true password_hash: "kiosk" terminal {charset: "windows-1250" crlf: true language: "bs" bins: "hold=2"}`,
		`login: "01-hall" terminal {pin_optional: true names_members: true takes_currency: true}`,
		`login: "marko" create: true name: "Марко"`,
		`login: "marko" remove: true`,
	} {
		h.propose(east, `put_staff {%s}`, change)
	}
}

func (h *history) repeatRequests() {
	const add = `request_id: "once" add_department {code: %d name: "Hospital" kind: "manual"}`
	h.propose(central, add, school) // a refusal is not remembered
	h.propose(central, add, 12)
	h.propose(central, add, 12)
	h.propose(central, add, 13)
	h.propose(east, add, 13) // each department has its own ids
	for range 2 {
		h.propose(central, `request_id: "import" put_copies {copies {inventory_number: "twice" location: "CEN"} copies {inventory_number: "nowhere" location: "MOON"}}`)
	}
}

func (h *history) eraseMembers() {
	const begin = `begin_erasure {kind: %d day: 20260602 years: 3 members: [30, 10, 20]}`
	run := h.propose(central, begin, circ.EraseInactive)
	h.propose(east, begin, circ.EraseOne)
	h.propose(east, `end_erasure {run: %d members: 10}`, run)
	h.propose(central, `end_erasure {run: %d members: [10, 99]}`, run)
	h.propose(central, `end_erasure {run: %d members: 10}`, run+1)
	h.propose(central, `end_erasure {run: %d members: [10, 30] cards: ["card a", "card b"] students: 7}`, run)
	h.propose(central, `end_erasure {run: %d members: 20}`, run)
	run = h.propose(east, begin, circ.EraseSelected)
	h.propose(west, `end_erasure {run: %d}`, run)
	run = h.propose(east, begin, circ.EraseOne)
	h.propose(east, `end_erasure {run: %d members: [10, 20] cards: ["card a", "card c"]}`, run)
}

func (h *history) dismissNodes() {
	h.catalogue("revoked", "WEST", "")
	h.catalogue("closed", "SOUTH", "")
	h.move(west, "revoked", circ.MoveLend, east)
	for _, code := range []circ.Code{west, school, unknown} {
		h.propose(central, `revoke_node {code: %d}`, code)
	}
	h.propose(west, `edit_department {code: 3 name: "By a revoked node"}`)
	h.propose(central, `admit_node {code: 3 key_hash: "a stolen backup" restored_from: 1}`)
	// Only because its home is revoked can a hosted unit get another.
	h.move(east, "revoked", circ.MoveRehome, 0)
	h.move(east, "revoked", circ.MoveRehome, central)

	h.propose(central, `retire_department {code: 5}`)
	h.propose(central, `edit_department {code: 1 add_locations: "south"}`)
	h.propose(central, `retire_department {code: 5}`)
	h.move(closing, "closed", circ.MoveRehome, central)
	h.propose(central, `issue_token {code: 5 secret_hash: "never used" seconds: 600}`)
	h.propose(central, `retire_department {code: 5}`)
	h.propose(central, `retire_department {code: 5}`)
	h.propose(closing, `edit_department {code: 1 name: "By a retired department"}`)
}

// forgetResults lets so much time pass that a move and a request id are no longer remembered.
func (h *history) forgetResults() {
	h.catalogue("forgotten", "CEN", "")
	move := h.decide(central, h.unit("forgotten"), circ.MoveLend, east)
	for _, days := range []int{0, 89, 1, 1, 1000, -1000, 1} {
		h.now = h.now.AddDate(0, 0, days)
		h.submit(central, move)
		h.propose(central, `request_id: "forgotten" add_department {code: 14 name: "Museum" kind: "manual"}`)
	}
}

// raiseLevel adds nothing to the history of Kolo 1.0, which has no levels.
func (h *history) raiseLevel() {
	if actions().Fields().ByName("raise_level") == nil {
		return
	}
	var reports string
	for _, d := range h.ledger.Library().Departments {
		if d.Serving() {
			reports += fmt.Sprintf(" reports {department: %d incarnation: %d level: 2}", d.Code, d.Incarnation)
			h.propose(central, `raise_level {level: 2 %s}`, reports) // refused until the last has reported
		}
	}
	h.propose(central, `issue_token {code: 4 secret_hash: "after the raise" seconds: 600}`)
	for _, level := range []int{0, 2} {
		h.propose(central, `admit_node {code: 4 secret_hash: "after the raise" key_hash: "key 4" level: %d}`, level)
	}
}
