package store

import (
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// sample is what kinds_test.go needs to try one kind of record.
type sample struct {
	// entries has a record that is open, and then what changes or ends it. Where the kind can
	// name a member, they name reader.
	entries [2]*peerv1.Entry
	// Each of these gives the reason for which the kind does without one of the store's jobs.
	orderMatters, notInDigest, notVerified, keepsMember, blocksNoErasure, notExported string
}

// reader is the samples' member. No other value in a file has this id's bytes.
const reader = 0x7a5b3c1d2e4f6071

const onlyOwn = "a node keeps only its own department's"

var (
	// first and second are ids from the journals of a sample's two entries.
	first, second = int64(circ.EntryID(1, 1, 1)) + 1, int64(circ.EntryID(1, 2, 1)) + 1
	early, late   = wire.Micros(noon.Add(-time.Hour)), wire.Micros(noon)
	aboutReader   = &peerv1.Finding{Reason: string(circ.OnLoan), Member: reader}
)

func edit(field circ.Field, value string, stamp int64) *peerv1.MemberEdit {
	return &peerv1.MemberEdit{Member: reader, Fields: wire.FromEdits([]circ.Edit{{Field: field, Value: value}}, stamp)}
}

var samples = map[recordKind]sample{
	loanKind{}: {entries: [2]*peerv1.Entry{
		{Loans: []*peerv1.Loan{{Id: first, Unit: 1, Member: reader, Lent: early}}},
		{Loans: []*peerv1.Loan{{Id: first, Unit: 1, Member: reader, Lent: early, Returned: late}}},
	}},
	reservationKind{}: {entries: [2]*peerv1.Entry{
		{Reservations: []*peerv1.Reservation{{Id: first, Unit: 1, Member: reader, Placed: early}}},
		{Reservations: []*peerv1.Reservation{{Id: first, Unit: 1, Member: reader, Placed: early, Ended: late}}},
	}},
	postingKind{}: {keepsMember: "a balance is the sum of all postings", entries: [2]*peerv1.Entry{
		{Postings: []*peerv1.Posting{{Id: first, Kind: string(circ.Charge), Member: reader, Amount: 300}}},
		{Postings: []*peerv1.Posting{{Id: second, Kind: string(circ.Payment), Member: reader, Amount: -300}}},
	}},
	remarkKind{}: {entries: [2]*peerv1.Entry{
		{Remarks: []*peerv1.Remark{{Copy: "1", Kind: 1, Value: "torn", Stamp: early}}},
		{Remarks: []*peerv1.Remark{{Copy: "1", Kind: 1, Value: "mended", Stamp: late}}},
	}},
	useKind{}: {keepsMember: "the last activity is worked out from uses", entries: [2]*peerv1.Entry{
		{Uses: []*peerv1.Use{{Id: first, Kind: string(circ.Visit), Member: reader, Day: 20260301}}},
		{Uses: []*peerv1.Use{{Id: second, Kind: string(circ.Visit), Member: reader, Day: 20260302}}},
	}},
	moveKind{}: {orderMatters: "a move that is heard after its settlement stays in the outbox until it is settled again", entries: [2]*peerv1.Entry{
		{Moves: []*ledgerv1.Move{{Id: first, Unit: 1, Kind: uint32(circ.MoveLend), To: 2}}},
		{Settlements: []*peerv1.Settlement{{Id: first, Refusal: string(circ.CustodyChanged)}}},
	}},
	sightingKind{}: {entries: [2]*peerv1.Entry{
		{Sightings: []*peerv1.Sighting{{Unit: 1, At: early}}},
		{Sightings: []*peerv1.Sighting{{Unit: 1, At: late}}},
	}},
	exceptionKind{}: {blocksNoErasure: "what it is about keeps the member", entries: [2]*peerv1.Entry{
		{Exceptions: []*peerv1.Exception{{Subject: first, Finding: aboutReader, Cause: aboutReader}}},
		{Exceptions: []*peerv1.Exception{{Subject: first, Finding: aboutReader, Cause: aboutReader, Cleared: true}}},
	}},
	requestKind{}: {notInDigest: "each node closes a request for itself", notExported: "what it becomes is exported", entries: [2]*peerv1.Entry{
		{Requests: []*peerv1.Request{{Id: first, Unit: 1, Kind: uint32(circ.Reserve), Queue: 1, Member: reader}}},
		{Answers: []*peerv1.Answer{{Request: first, Refusals: []*peerv1.Finding{aboutReader}}}},
	}},
	voteKind{}: {
		notInDigest: "the table only finds entries", keepsMember: "an objection names no copy",
		blocksNoErasure: "it follows from other records", notExported: "it follows from other records",
		entries: [2]*peerv1.Entry{
			{ErasureVote: &peerv1.ErasureVote{Run: 7, Objections: []*peerv1.Finding{aboutReader}}},
			{ErasureVote: &peerv1.ErasureVote{Run: 8}},
		},
	},
	seizureKind{}: {notInDigest: onlyOwn, entries: [2]*peerv1.Entry{
		{Seizures: []*peerv1.Seizure{{Unit: 1, Keeper: 2, UntilEpoch: 5}}},
		{Seizures: []*peerv1.Seizure{{Unit: 2, Keeper: 2, UntilEpoch: 5}}},
	}},
	noticeKind{}: {notInDigest: onlyOwn, blocksNoErasure: "a notice to nobody is dropped", entries: [2]*peerv1.Entry{
		{Notices: []*peerv1.Notice{{Id: first, Member: reader, Sent: uint32(circ.Email)}}},
		{Notices: []*peerv1.Notice{{Id: first, Member: reader, Sent: uint32(circ.SMS), Closed: true}}},
	}},
	pullListKind{}: {notInDigest: onlyOwn, entries: [2]*peerv1.Entry{
		{PullList: &peerv1.PullList{Fetch: []int64{first}}},
		{PullList: &peerv1.PullList{PutBack: []int64{first}}},
	}},
	routingKind{}: {
		notInDigest: onlyOwn, keepsMember: "a list holds until it is replaced", blocksNoErasure: "a list passes over the erased",
		entries: [2]*peerv1.Entry{
			{Routing: &peerv1.Routing{Title: 1, Members: []int64{reader}}},
			{Routing: &peerv1.Routing{Title: 1, Members: []int64{reader}, Through: 4}},
		},
	},
	stopKind{}: {
		notInDigest: onlyOwn, orderMatters: "the stop that was heard last holds", notVerified: "each stop replaces the one before",
		entries: [2]*peerv1.Entry{{Stop: new("The market")}, {Stop: new("The school")}},
	},
	dayKind{}:        {notInDigest: onlyOwn, entries: [2]*peerv1.Entry{{DayDone: 20260301}, {DayDone: 20260302}}},
	copiedFeesKind{}: {notInDigest: onlyOwn, entries: [2]*peerv1.Entry{{Follows: first}, {Follows: second}}},
	historyReceiptKind{}: {
		notInDigest: onlyOwn, notVerified: "old request ids are forgotten",
		blocksNoErasure: "it repeats other records", notExported: "it repeats other records",
		entries: [2]*peerv1.Entry{
			{Receipt: &peerv1.Receipt{RequestId: "a", Member: reader, Items: []*peerv1.ReceiptItem{{Unit: 1}}}},
			{Receipt: &peerv1.Receipt{RequestId: "b", Warnings: []*peerv1.Finding{aboutReader}, Items: []*peerv1.ReceiptItem{{Unit: 1, FromMember: reader}}}},
		},
	},

	memberKind{}: {entries: [2]*peerv1.Entry{
		{MemberEdit: edit(circ.FieldNumber, "0100001", early)},
		{MemberEdit: edit(circ.FieldNumber, "0100002", late)},
	}},
	lockKind{}: {notExported: "it says which clerk is editing", entries: [2]*peerv1.Entry{
		{Lock: &peerv1.Lock{Member: reader, Until: late, Stamp: early}},
		{Lock: &peerv1.Lock{Member: reader, Stamp: late}},
	}},
	studentKind{}: {entries: [2]*peerv1.Entry{
		{Student: &peerv1.Student{File: early, Fields: edit(circ.FieldDocument, "A1", 0).GetFields()}},
		{StudentFile: early, MemberEdit: edit(circ.FieldDocument, "A1", early)},
	}},
	pendingFeesKind{}: {
		notInDigest: onlyOwn, notVerified: "the row goes once the history has the fee", notExported: "the fee is exported from the history",
		entries: [2]*peerv1.Entry{
			{MemberEdit: edit(circ.FieldNote, "a", early), Postings: []*peerv1.Posting{{Kind: string(circ.Charge), Member: reader, Amount: 300}}},
			{MemberEdit: edit(circ.FieldNote, "b", late), Uses: []*peerv1.Use{{Kind: string(circ.Visit), Member: reader}}},
		},
	},
	membersReceiptKind{}: {
		notInDigest: onlyOwn, notVerified: "old request ids are forgotten", notExported: "it repeats other records",
		entries: [2]*peerv1.Entry{
			{MemberEdit: edit(circ.FieldNote, "a", early), Receipt: &peerv1.Receipt{RequestId: "a", Member: reader}},
			{MemberEdit: edit(circ.FieldNote, "b", late), Receipt: &peerv1.Receipt{RequestId: "b", Member: reader}},
		},
	},
}
