package importer

import (
	"maps"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/table"
)

// A copy's and a member's columns are named as their fields are.
const (
	inventoryNumber = table.Column(circ.CopyNumber)
	loanNumber      = table.Column(circ.CopyLoanNumber)
	title           = table.Column(circ.CopyTitle)
	author          = table.Column(circ.CopyAuthor)
	titleID         = table.Column(circ.CopyTitleID)
	isbn            = table.Column(circ.CopyISBN)
	year            = table.Column(circ.CopyYear)
	location        = table.Column(circ.CopyLocation)
	number          = table.Column(circ.FieldNumber)
)

// The columns that are no field.
const (
	pin      table.Column = "pin"
	borrower table.Column = "member"
	loanCopy table.Column = "copy"
	lent     table.Column = "lent"
	due      table.Column = "due"
)

var memberFields = []circ.Field{
	circ.FieldFamilyName, circ.FieldGivenName, circ.FieldCategory, circ.FieldNationalID, circ.FieldDocument, circ.FieldEmail, circ.FieldPhone,
	circ.FieldAddress, circ.FieldChannels, circ.FieldDepartment, circ.FieldEnrolled, circ.FieldRenewed, circ.FieldExpires, circ.FieldLastVisit,
	circ.FieldPeriod, circ.FieldMaxLoans, circ.FieldBlocked, circ.FieldNote, circ.FieldFaculty, circ.FieldProgramme, circ.FieldStudyYear,
	circ.FieldStudentNumber, circ.FieldSpecialUntil, circ.FieldSpecialAmount, circ.FieldSpecialNote,
}

func columnsOf[F ~string](fields []F) []table.Column {
	return wire.Map(fields, func(field F) table.Column { return table.Column(field) })
}

func schemaOf(all []table.Column, aliases map[table.Column]string, required ...table.Column) table.Schema {
	optional := slices.DeleteFunc(all, func(c table.Column) bool { return slices.Contains(required, c) })
	return table.Schema{Required: required, Optional: optional, Aliases: aliases}
}

var (
	copySchema    = schemaOf(columnsOf(circ.CopyFields()), copyAliases, inventoryNumber, title, location)
	memberSchema  = schemaOf(append(columnsOf(memberFields), pin), personAliases, number, table.Column(circ.FieldFamilyName))
	studentSchema = schemaOf(columnsOf(circ.StudentFields()), studentAliases())
	loanSchema    = schemaOf([]table.Column{due}, loanAliases, borrower, loanCopy, lent)
)

// The other names of columns are English, Bosnian, Serbian and Slovenian, and model-written.
// Case, spaces, accents and Serbian Cyrillic need no entry of their own, and br, št and no stand for their words too.
const (
	inventoryNames = "inventory no, inv no, accession number, inventarni broj, inventarski broj, inventurni broj, inv br, " +
		"inventarni br, inventarski br, inventarna št, inv št"
	barcodeNames    = "barcode, item barcode, barkod, bar kod, črtna koda"
	loanNumberNames = "broj za pozajmicu, številka za izposojo"
	cardNames       = "member no, card no, library card, upisni broj, članski broj, broj člana, broj članske karte, " +
		"broj članske kartice, broj iskaznice, broj kartice, vpisna št, članska številka, številka člana, številka izkaznice"
)

var copyAliases = map[table.Column]string{
	inventoryNumber: inventoryNames + "; IN, copy, primjerak, primerak, izvod, " + barcodeNames,
	loanNumber:      loanNumberNames + "; CN",
	title:           "naslov, naslov djela, naslov dela, naslov knjige; naziv, naziv knjige",
	author:          "authors, autor, autori, avtor, avtorji; pisac",
	titleID:         "biblionumber, record id, id naslova, id zapisa, broj zapisa, številka zapisa, COBISS ID",
	isbn:            "ISBN broj, ISBN/ISSN",
	year:            "publication year, year of publication, godina izdanja, godina izdavanja, leto izida, leto izdaje; godina, leto",
	"material":      "material type, item type, itype, građa, vrsta građe, tip građe, gradivo, vrsta gradiva; vrsta",
	location:        "lokacija, nahajališče; homebranch, home library, branch, department, odjeljenje, odeljenje, odjel, ogranak, oddelek, enota",
	"redirected_to": "preusmjerenje, preusmerenje, preusmjereno, preusmereno, usmjerenje, usmerenje, preusmeritev, usmeritev",
	"call_number":   "call no, itemcallnumber, shelfmark, signatura",
	"availability":  "dostupnost, stepen dostupnosti, dostopnost, stopnja dostopnosti",
	"status":        "status primjerka, status primerka, status izvoda",
	"restriction":   "ograničenje, ograničenje pozajmice, omejitev, omejitev izposoje",
	"kit":           "komplet",
	"units":         "loan units, issues, jedinice, jedinice pozajmice, sveske, svesci, enote, enote izposoje, zvezki",
}

var personAliases = map[table.Column]string{
	number:        cardNames + "; member, card, član, broj, številka, " + barcodeNames,
	"family_name": "surname, last name, prezime, priimek",
	"given_name":  "first name, forename, ime",
	"category":    "kategorija, kategorija člana",
	"national_id": "JMBG, JMB, EMŠO, matični broj, jedinstveni matični broj, jedinstveni matični broj građana, matična številka",
	"document":    "passport, dokument, broj dokumenta, lična karta, broj lične karte, pasoš, broj pasoša, številka dokumenta, osebni dokument",
	"email": "email address, e-pošta, elektronska pošta, e-mail adresa, imejl, mejl, e-naslov, elektronski naslov, e-poštni naslov; " +
		"mail",
	"phone":          "telephone, phone number, telefon, broj telefona, telefonska številka; tel, mobile, mobitel, mobilni, mobilni telefon, GSM",
	"address":        "adresa, naslov, prebivalište, prebivališče",
	"notices":        "obavijesti, obavještenja, obaveštenja, obvestila",
	"department":     "odjeljenje, odeljenje, odjel, oddelek, matično odjeljenje, matično odeljenje, matični oddelek",
	"enrolled":       "date enrolled, enrolment date, datum upisa, datum učlanjenja, upisan, upis, učlanjen, datum vpisa, vpisan, vpis",
	"renewed":        "date renewed, datum obnove, datum produženja, produženo, datum podaljšanja, podaljšano",
	"expires":        expiryNames,
	"last_visit":     "last seen, posljednja posjeta, poslednja poseta, zadnja posjeta, zadnja poseta, zadnji obisk",
	"max_loans":      "loan limit, najviše pozajmica, maksimalan broj pozajmica, največ izposoj; limit, ograničenje, omejitev",
	"blocked":        "blokiran, blokirano",
	"note":           "notes, napomena, napomene, bilješka, beleška, opomba, opombe",
	pin:              "PIN kod, PIN koda",
	"faculty":        "fakultet, fakulteta",
	"programme":      "program, studijski program, študijski program; smjer, smer",
	"study_year":     "year of study, godina studija, letnik, letnik študija",
	"student_number": "broj indeksa, indeks, številka študenta",
}

const expiryNames = "expiry, expiry date, dateexpiry, valid until, ističe, istek, datum isteka, istek članstva, istek članarine, " +
	"datum isteka članstva, datum isteka članarine, datum poteka članstva, datum poteka članarine, važi do, vrijedi do, " +
	"članstvo do, članarina do, članstvo važi do, članarina važi do, poteče, potek, datum poteka, potek članstva, velja do, članstvo velja do"

// studentAliases gives the other names of the student file's columns. It adds one to those for members:
// in this file, the Slovenian "vpisna številka" is the student's number, and not a card's.
func studentAliases() map[table.Column]string {
	aliases := maps.Clone(personAliases)
	aliases["student_number"] += ", vpisna številka"
	return aliases
}

var loanAliases = map[table.Column]string{
	borrower: cardNames + "; član, borrower, patron, korisnik, čitalac, bralec",
	loanCopy: "inventory number, " + inventoryNames + "; item, primjerak, primerak, izvod, loan number, " + barcodeNames + ", " + loanNumberNames,
	lent: "loan date, date lent, issuedate, checkout date, datum pozajmice, pozajmljeno, datum zaduženja, zaduženo, datum posudbe, posuđeno, " +
		"datum izposoje, izposojeno; pozajmica, izposoja",
	due: "due date, date due, rok vraćanja, rok za vraćanje, rok povrata, vratiti do, rok vrnitve, rok vračila, vrniti do; rok",
}
