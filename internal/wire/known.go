package wire

import (
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/circ/policyfile"
	"github.com/kolo-circ/kolo/internal/version"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// knownValues checks the fields whose value decides what a record means. They
// are plain numbers and words, so protobuf cannot tell that one is new.
func knownValues(message proto.Message) bool {
	switch m := message.(type) {
	case *ledgerv1.Move:
		return m.GetKind() <= uint32(circ.MoveIssue)
	case *ledgerv1.Found:
		return Level(m.GetLevel()) <= version.Level
	case *ledgerv1.RaiseLevel:
		return Level(m.GetLevel()) <= version.Level
	case *ledgerv1.AddDepartment:
		return among(m.GetKind(), circ.Branch, circ.Bookmobile, circ.Manual)
	case *ledgerv1.EditDepartment:
		return among(m.GetVoting(), circ.VoteAuto, circ.VoteAlways, circ.VoteNever)
	case *ledgerv1.Grant:
		return m.GetPrivileges() < uint32(circ.MayAdminister)<<1
	case *ledgerv1.BeginErasure:
		return m.GetKind() <= uint32(circ.EraseOne)
	case *ledgerv1.CopyEdit:
		return among(m.GetField(), circ.CopyFields()...) && fits(circ.CopyField(m.GetField()), m.GetValue())
	case *ledgerv1.Copy:
		return fits(circ.CopyAvailability, m.GetAvailability()) && fits(circ.CopyCondition, m.GetCondition()) &&
			fits(circ.CopyRestriction, m.GetRestriction()) && fits(circ.CopyKit, m.GetKit())
	case *ledgerv1.Terminal:
		return among(m.GetCharset(), circ.Charsets()...) && among(m.GetLanguage(), circ.Languages()...) &&
			!slices.ContainsFunc(m.GetBins(), unknownBin)
	case *ledgerv1.SetPolicy:
		_, faults := policyfile.Read([]byte(m.GetDocument()), time.UTC)
		return len(faults) == 0
	case *peerv1.Loan:
		return knownStatus(m.GetStatus())
	case *peerv1.Reservation:
		return knownStatus(m.GetStatus()) && among(m.GetEnding(), circ.Fulfilled, circ.Cancelled, circ.Expired)
	case *peerv1.Request:
		return m.GetKind() <= uint32(circ.Adopt)
	case *peerv1.Remark:
		return m.GetKind() <= uint32(circ.LastRemarkKind)
	case *peerv1.Notice:
		return m.GetKind() <= uint32(circ.Overdue3) && m.GetSent()|m.GetFailed() < uint32(circ.Print)<<1
	case *peerv1.Posting:
		return among(m.GetMethod(), circ.Cash, circ.Card, circ.Transfer) && among(m.GetKind(),
			circ.Charge, circ.Payment, circ.Waiver, circ.Reversal, circ.FineCharge, circ.LossCharge, circ.NoticeFee, circ.Credit, circ.Adjustment)
	case *peerv1.Use:
		return among(m.GetKind(), circ.ReadHere, circ.HostLoan, circ.DeskVisit, circ.Visit, circ.InternetVisit, circ.OtherVisit, circ.Activity)
	}
	return true
}

// fits passes any units, since an import keeps those that it cannot read as plain
// text. A later version that reads more of them must say so in a new field.
func fits(field circ.CopyField, value string) bool {
	return value == "" || field == circ.CopyUnits || new(circ.Copy).Set(field, value) == nil
}

func unknownBin(text string) bool {
	_, err := circ.ParseBin(text)
	return err != nil
}

func knownStatus(status string) bool {
	return among(status, circ.Free, circ.Lent, circ.ReadingRoom, circ.Hosted, circ.Held, circ.Ordered, circ.Queued, circ.Waiting, circ.WrittenOff)
}

func among[Word ~string](value string, known ...Word) bool {
	return value == "" || slices.Contains(known, Word(value))
}
