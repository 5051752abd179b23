package main

import (
	"github.com/kolo-circ/kolo/circ"
)

// catalogue adds a copy or describes it anew. The further fields are in protobuf's text format.
func (h *history) catalogue(number, location, fields string) {
	h.propose(central, `put_copies {copies {inventory_number: %q location: %q title {key: %[1]q title: "A title"} %[3]s}}`, number, location, fields)
}

func (h *history) edit(number string, field circ.CopyField, value string) {
	h.propose(east, `put_copies {change {inventory_number: %q edits {field: %q value: %q}}}`, number, field, value)
}

func (h *history) catalogueCopies() {
	h.propose(central, `put_copies {
		copies {inventory_number: "1" loan_number: "L1" material: "book" location: "CEN" call_number: "821.163 AND" availability: "4"
			title {key: "417" title: "Na Drini ćuprija" author: "Andrić, Ivo" isbn: "86-17-12345-6" year: "1945"}}
		copies {inventory_number: "2" material: "book" location: "CEN" redirected_to: "EAST"
			title {key: "417" title: "Na Drini ćuprija" author: "Andrić, Ivo" isbn: "86-17-12345-6" year: "1945"}}
		copies {inventory_number: "3" material: "book" location: "music" title {key: "418" title: "Сеобе" author: "Црњански, Милош"}}
		copies {inventory_number: "L1" location: "CEN"}
		copies {inventory_number: "4" loan_number: "L1" location: "CEN"}
		copies {inventory_number: "5" location: "MOON"}}`)
	h.propose(bus, `put_copies {copies {inventory_number: "6" location: "BUS"}}`)
	h.propose(central, `edit_department {code: 1 add_locations: "*"}`)
	h.catalogue("5", "MOON", "")

	for range 2 {
		h.propose(east, `put_copies {change {inventory_number: "7" add: true edits {field: "title_id" value: "417"} edits {field: "location" value: "EAST"}}}`)
	}
	h.edit("7", circ.CopyTitle, "The Bridge on the Drina")
	h.edit("7", circ.CopyLoanNumber, "L1")
	h.edit("1", circ.CopyLoanNumber, "L2")
	h.edit("7", circ.CopyLoanNumber, "L1")
	h.edit("L1", circ.CopyCallNumber, "821 AND")
	h.edit("1", circ.CopyAvailability, "")
	h.edit("2", circ.CopyRedirectedTo, "")
	h.edit("3", circ.CopyTitle, "")
	h.edit("no such copy", circ.CopyYear, "2000")
}

func (h *history) regroupKits() {
	// A part stands alone until its main part is catalogued, and the kit waits until the part's unit has ended.
	h.catalogue("part", "CEN", `kit: "kit#1#2/2##"`)
	h.move(central, "part", circ.MoveLend, east)
	h.catalogue("kit", "CEN", `kit: "kit#1#1/2##"`)
	h.move(east, "part", circ.MoveRehome, 0)
	h.move(east, "part", circ.MoveBack, 0)
	ended := h.unit("part")
	h.move(central, "part", circ.MoveRehome, 0)
	h.submit(central, h.decide(central, ended, circ.MoveSeize, central))

	// The kit grows, and is then taken apart.
	h.catalogue("map", "CEN", `kit: "kit#1#3/3##"`)
	h.move(central, "kit", circ.MoveRehome, 0)
	for _, number := range []string{"part", "map", "kit"} {
		h.edit(number, circ.CopyKit, "")
	}
	h.move(central, "kit", circ.MoveRehome, 0)

	// The ledger itself ends the units of a keeper with no node.
	h.propose(central, `put_copies {
		copies {inventory_number: "game 2" location: "SCHOOL" kit: "game#1#2/2##"}
		copies {inventory_number: "game" location: "SCHOOL" kit: "game#1#1/2##"}}`)
	h.move(east, "game", circ.MoveLend, east)
	h.catalogue("game 2", "SCHOOL", "")
	h.move(east, "game", circ.MoveBack, 0)
}

func (h *history) regroupSerials() {
	h.catalogue("volume", "CEN", `material: "serial" units: "1+2+3"`)
	for _, label := range []circ.Label{"4", "4", "3-5", "7/8", "9-5", "summer"} {
		h.addIssue(central, "volume", label)
	}
	h.addIssue(east, "volume", "6")
	h.addIssue(central, "1", "1")

	// Issues 1 and 2 are bound, but only once both are in.
	h.move(central, "volume", circ.MoveLend, east)
	h.catalogue("volume", "CEN", `material: "serial" units: "1-2+3+4"`)
	h.move(central, "volume,2", circ.MoveRehome, 0)
	h.move(east, "volume,1", circ.MoveBack, 0)
	h.move(central, "volume,1", circ.MoveRehome, 0)

	// A volume with no node behind it is split, added to, and bound again.
	h.catalogue("comic", "SCHOOL", `material: "serial"`)
	h.edit("comic", circ.CopyUnits, "1+2")
	h.addIssue(bus, "comic", "3")
	h.edit("comic", circ.CopyUnits, "1-3")
	h.catalogue("odd", "CEN", `material: "serial" units: "not, readable"`)
}
