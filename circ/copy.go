package circ

import "cmp"

// TitleID names a title in the ledger.
type TitleID int64

// Title is what the copies of one work share.
type Title struct {
	ID TitleID
	// Key is the title's id in the library's catalogue.
	Key    string
	Title  string
	Author string
	ISBN   string
	Year   string
}

// Copy is the description of one physical item.
type Copy struct {
	InventoryNumber string
	LoanNumber      string
	Title           Title
	Material        Material
	Location        string
	RedirectedTo    string
	CallNumber      string
	Availability    Availability
	Condition       Condition
	Restriction     Restriction
	// Kit is subfield c, as catalogued.
	Kit string
	// Units lists a serial volume's loan units, as catalogued.
	Units string
	// Added lists the issues that a desk has added since Units last changed.
	Added string
}

// Shelf gives the location that decides the copy's home.
func (c Copy) Shelf() string { return cmp.Or(c.RedirectedTo, c.Location) }

// Marks gives the values that choose the copy's cell of the p/q table.
func (c Copy) Marks() Marks { return Marks{c.Availability, c.Condition} }
