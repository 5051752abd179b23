package circ

import (
	"slices"
	"time"
)

// Reason is the stable name of a refusal, question, warning or exception.
type Reason string

// Reasons to refuse.
const (
	UnknownCopy       Reason = "unknown_copy"
	UnknownMember     Reason = "unknown_member"
	UnknownDepartment Reason = "unknown_department"
	NotKeeper         Reason = "not_keeper"
	LentToDepartment  Reason = "lent_to_department"
	OnLoan            Reason = "on_loan"
	AlreadyBorrowed   Reason = "already_borrowed"
	InTransit         Reason = "in_transit"
	Moving            Reason = "moving"
	SetAside          Reason = "set_aside"
	NotLendable       Reason = "not_lendable"
	NotAtKiosk        Reason = "not_at_kiosk"
	NoLoanPeriod      Reason = "no_loan_period"
	LimitReached      Reason = "limit_reached"
	LimitAlone        Reason = "limit_while_alone"
	MembershipExpired Reason = "membership_expired"
	CardBlocked       Reason = "card_blocked"
	DebtTooHigh       Reason = "debt_too_high"
	InFuture          Reason = "in_future"
	BeforeLastEvent   Reason = "before_last_event"
	NotOnLoan         Reason = "not_on_loan"
	NotRenewable      Reason = "not_renewable"
	RenewalsUsed      Reason = "renewals_used"
	SomeoneWaits      Reason = "someone_waits"
	KeeperUnreachable Reason = "keeper_unreachable"
	OwnDepartment     Reason = "own_department"
	HostCannotLendOn  Reason = "host_cannot_lend_on"
	NoReadingRoom     Reason = "no_reading_room_for_department"
	ReturnAtKeeper    Reason = "return_at_keeper"
	RecordedAtHost    Reason = "recorded_at_host"
	NotManual         Reason = "not_manual"
	WrongHome         Reason = "wrong_home"
	NotHostedHere     Reason = "not_hosted_here"
	CustodyChanged    Reason = "custody_changed"
	KeeperReachable   Reason = "keeper_reachable"
	AlreadyKeeper     Reason = "already_keeper"
	NotBranch         Reason = "not_a_branch"
	RequestIDReused   Reason = "request_id_reused"
	NumberTaken       Reason = "number_taken"
	BadValue          Reason = "bad_value"
	NotBookmobile     Reason = "not_a_bookmobile"
	UnknownException  Reason = "unknown_exception"
	CatchingUp        Reason = "catching_up"
	NodeBarred        Reason = "node_barred"
	Declined          Reason = "declined"
	UnknownUnit       Reason = "unknown_unit"
	ChooseUnit        Reason = "choose_unit"
	BoundIn           Reason = "bound_in"
	Regrouping        Reason = "regrouping"
	NotSerial         Reason = "not_serial"
	OnlyAtHome        Reason = "only_at_home"
	IssueExists       Reason = "issue_exists"
	IssueRefused      Reason = "issue_refused"
	VolumeFull        Reason = "volume_full"
	PartsNotRead      Reason = "parts_not_read"
	PartNeedsStatus   Reason = "part_needs_status"
	KitLacksPart      Reason = "kit_lacks_part"
	KitNotCatalogued  Reason = "kit_not_catalogued"
	NotMainPart       Reason = "not_main_part"
	NotAPart          Reason = "not_a_part"
	TagNotKit         Reason = "tag_not_kit"
	TagWrong          Reason = "tag_wrong"
	IsHeldBack        Reason = "held_back"
	NotHeldBack       Reason = "not_held_back"
	HoldAtKeeper      Reason = "hold_at_keeper"
	IsWrittenOff      Reason = "written_off"
	NothingToWriteOff Reason = "nothing_to_write_off"
	AlreadyHas        Reason = "already_has"
	AlreadyReserved   Reason = "already_reserved"
	NotReserved       Reason = "not_reserved"
	ReserveAtKeeper   Reason = "reserve_at_keeper"
	NoQueue           Reason = "no_queue"
	QueueFull         Reason = "queue_full"
	DatePassed        Reason = "date_passed"
	UnknownPrice      Reason = "unknown_price"
	NoAmount          Reason = "no_amount"
	MoreThanOwed      Reason = "more_than_owed"
	UnknownEntry      Reason = "unknown_entry"
	NotReversible     Reason = "not_reversible"
	UnknownPrefix     Reason = "unknown_prefix"
	EmptySearch       Reason = "empty_search"
	UnknownSearch     Reason = "unknown_search"
	UnknownHit        Reason = "unknown_hit"
	UnknownList       Reason = "unknown_list"
	TooMany           Reason = "too_many"
	UnknownNotice     Reason = "unknown_notice"
	NotSent           Reason = "not_sent"
	CardReplaced      Reason = "card_replaced"
	NumberLocked      Reason = "number_locked"
	Locked            Reason = "locked"
	NotAPerson        Reason = "not_a_person"
	UnknownStudent    Reason = "unknown_student"
	NotYourLoan       Reason = "not_your_loan"
	RenewAtDesk       Reason = "renew_at_desk"
	PayFirst          Reason = "pay_first"
	TooManyReserved   Reason = "too_many_reserved"
	NoNodeToRecord    Reason = "no_node_to_record"
	BeingErased       Reason = "being_erased"
	DepartmentAbsent  Reason = "department_absent"
	ErasureRunning    Reason = "erasure_running"
	ErasureAbandoned  Reason = "erasure_abandoned"
	NeverErased       Reason = "never_erased"
	HasCopy           Reason = "has_copy"
	HasReservation    Reason = "has_reservation"
	HasDebt           Reason = "has_debt"
	HasNote           Reason = "has_note"
	RecentlyActive    Reason = "recently_active"
	NoDates           Reason = "no_dates"
	NeverExpires      Reason = "never_expires"
	NotLongExpired    Reason = "not_long_expired"
	WrongCredentials  Reason = "wrong_credentials" //nolint:gosec // a reason
	TooManyTries      Reason = "too_many_tries"
	UnknownAccount    Reason = "unknown_account"
	AccountExists     Reason = "account_exists"
	MemberErased      Reason = "member_erased"
	CannotUndo        Reason = "cannot_undo"
	NotBlockedHere    Reason = "not_blocked_here"
	UnknownKiosk      Reason = "unknown_kiosk"
	OtherCurrency     Reason = "other_currency"
	SeenSince         Reason = "seen_since"
	NotAllRenewed     Reason = "not_all_renewed"
	NotYetAnswered    Reason = "not_yet_answered"
	PutAsideAtKiosk   Reason = "put_aside_at_kiosk"
	CopyExists        Reason = "copy_exists"
	CopyInUse         Reason = "copy_in_use"
	OwnNode           Reason = "own_node"
	UpgradeNeeded     Reason = "upgrade_needed"
	ClockDoubted      Reason = "clock_doubted"
	ClockDoubtedThere Reason = "clock_doubted_there"
	DateKnown         Reason = "date_known"
	NotToday          Reason = "not_today"
	CannotSkip        Reason = "cannot_skip"
)

// Reasons to ask.
const (
	Restricted         Reason = "restricted"
	DuplicateTitle     Reason = "duplicate_title"
	ReadingRoomLoan    Reason = "reading_room_to_home"
	ReturnElsewhere    Reason = "return_elsewhere"
	GiveBack           Reason = "give_back"
	TakeByForce        Reason = "take_by_force"
	ReservedAtHome     Reason = "reserved_at_home"
	GiveToQueue        Reason = "give_to_queue"
	CancelReservation  Reason = "cancel_reservation"
	ReturnWithoutParts Reason = "return_without_parts"
	EraseMembers       Reason = "erase_members"
	RevokeNode         Reason = "revoke_node"
	RetireDepartment   Reason = "retire_department"
	TodaysDate         Reason = "todays_date"
	UnlikelyDate       Reason = "unlikely_date"
)

// Reasons to warn.
const (
	AlreadyFree      Reason = "already_free"
	AlreadyHeld      Reason = "already_held"
	Overdue          Reason = "overdue"
	NotExtended      Reason = "not_extended"
	Overridden       Reason = "overridden"
	MemberNote       Reason = "member_note"
	MistypedID       Reason = "national_id_check_digit"
	SendTo           Reason = "send_to"
	AwaitsHost       Reason = "awaits_host"
	OtherLoanEnded   Reason = "other_loan_ended"
	PutAside         Reason = "put_aside"
	HomeWaits        Reason = "home_waits"
	BelongsToHome    Reason = "belongs_to_home"
	MaterialNote     Reason = "material_note"
	Released         Reason = "released"
	PartBack         Reason = "part_back"
	TurnedUp         Reason = "turned_up"
	StillReserved    Reason = "still_reserved"
	Fined            Reason = "fined"
	Charged          Reason = "charged"
	Overpaid         Reason = "overpaid"
	FeeCharged       Reason = "fee_charged"
	LikelyDuplicate  Reason = "likely_duplicate"
	DestroyForms     Reason = "destroy_forms"
	NoPrivilegesHere Reason = "no_privileges_here"
	Imported         Reason = "imported"
	SendPart         Reason = "send_part"
	MayNeverCome     Reason = "may_never_come"
	NoAddress        Reason = "no_address"
	SpecialMember    Reason = "special_member"
	InCredit         Reason = "in_credit"
	SpecialStays     Reason = "special_stays"
	PartlyErased     Reason = "partly_erased"
	ReplacesNode     Reason = "replaces_node"
	LinksOff         Reason = "links_off"
)

// Finding is a reason with the facts that a message needs. It holds no words
// of its own and no personal data, so it can be stored and translated.
type Finding struct {
	Reason     Reason
	Copy       string
	Member     MemberID
	Department Code
	Date       Date
	Time       time.Time
	Count      int
	// Detail is a label, an amount, a scanned number or another reason.
	Detail string
}

// Outcome is one of the three ways in which an operation ends.
type Outcome uint8

// The outcomes.
const (
	Done Outcome = iota
	Refused
	Asks
)

// Verdict has all that the rules found, not just the first thing.
type Verdict struct {
	Refusals  []Finding
	Questions []Finding
	Warnings  []Finding
}

// Refuse makes a verdict of one refusal.
func Refuse(f Finding) Verdict { return Verdict{Refusals: []Finding{f}} }

// Outcome refuses before it asks: no answer could help.
func (v Verdict) Outcome() Outcome {
	switch {
	case len(v.Refusals) > 0:
		return Refused
	case len(v.Questions) > 0:
		return Asks
	}
	return Done
}

// Has reports a refusal for a reason.
func (v Verdict) Has(reason Reason) bool {
	return slices.ContainsFunc(v.Refusals, func(f Finding) bool { return f.Reason == reason })
}

// Add gathers another verdict into this one.
func (v *Verdict) Add(other Verdict) {
	v.Refusals = append(v.Refusals, other.Refusals...)
	v.Questions = append(v.Questions, other.Questions...)
	v.Warnings = append(v.Warnings, other.Warnings...)
}
