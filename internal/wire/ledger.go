// Package wire converts between the types of the rules and the protobuf
// messages in which nodes store and exchange them.
package wire

import (
	"cmp"
	"time"

	"github.com/kolo-circ/kolo/circ"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// Micros gives a time as it is stored. The zero time is zero.
func Micros(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMicro()
}

// Time undoes [Micros].
func Time(micros int64) time.Time {
	if micros == 0 {
		return time.Time{}
	}
	return time.UnixMicro(micros).UTC()
}

// Map converts each element of a list.
func Map[From, To any](from []From, convert func(From) To) []To {
	if len(from) == 0 {
		return nil
	}
	to := make([]To, len(from))
	for i, one := range from {
		to[i] = convert(one)
	}
	return to
}

// FromMove encodes a move.
func FromMove(m circ.Move) *ledgerv1.Move {
	return &ledgerv1.Move{
		Id: int64(m.ID), Unit: int64(m.Unit), Kind: uint32(m.Kind), FromEpoch: int64(m.From.Epoch),
		FromMove: int64(m.From.Move), To: uint32(m.To), At: Micros(m.At), Until: int32(m.Until), Issue: string(m.Issue),
	}
}

// Move decodes a move.
func Move(m *ledgerv1.Move) circ.Move {
	return circ.Move{
		ID: circ.ID(m.GetId()), Unit: circ.UnitID(m.GetUnit()), Kind: circ.MoveKind(m.GetKind()),
		From: circ.Version{Epoch: circ.Epoch(m.GetFromEpoch()), Move: circ.ID(m.GetFromMove())},
		To:   circ.Code(m.GetTo()), At: Time(m.GetAt()), Until: circ.Date(m.GetUntil()), Issue: circ.Label(m.GetIssue()),
	}
}

// FromCopy encodes a copy's description.
func FromCopy(c circ.Copy) *ledgerv1.Copy {
	return &ledgerv1.Copy{
		InventoryNumber: c.InventoryNumber, LoanNumber: c.LoanNumber,
		Title: &ledgerv1.Title{
			Key: c.Title.Key, Title: c.Title.Title, Author: c.Title.Author, Isbn: c.Title.ISBN, Year: c.Title.Year,
		},
		Material: string(c.Material), Location: c.Location, RedirectedTo: c.RedirectedTo, CallNumber: c.CallNumber,
		Availability: string(c.Availability), Condition: string(c.Condition), Restriction: c.Restriction.String(),
		Kit: c.Kit, Units: c.Units,
	}
}

// FromDepartment encodes a new department.
func FromDepartment(d circ.Department) *ledgerv1.AddDepartment {
	return &ledgerv1.AddDepartment{Code: uint32(d.Code), Name: d.Name, Kind: string(d.Kind), Locations: d.Locations}
}

// FromTerminal encodes a kiosk's settings.
func FromTerminal(t circ.Terminal) *ledgerv1.Terminal {
	return &ledgerv1.Terminal{
		Charset: string(t.Charset), Crlf: t.CRLF, PinOptional: t.PINOptional, Language: string(t.Language), Bins: Map(t.Bins, circ.Bin.String),
		NamesMembers: t.NamesMembers, TakesCurrency: t.TakesCurrency,
	}
}

// Terminal decodes a kiosk's settings. None are the defaults.
func Terminal(t *ledgerv1.Terminal) circ.Terminal {
	return circ.Terminal{
		Charset: cmp.Or(circ.Charset(t.GetCharset()), circ.UTF8), CRLF: t.GetCrlf(), PINOptional: t.GetPinOptional(),
		Language: cmp.Or(circ.Language(t.GetLanguage()), circ.English), NamesMembers: t.GetNamesMembers(), TakesCurrency: t.GetTakesCurrency(),
		Bins: Map(t.GetBins(), func(text string) circ.Bin {
			bin, _ := circ.ParseBin(text) // Decode lets no other in
			return bin
		}),
	}
}
