package circ

// Reasons for an exception.
const (
	LimitOverstepped   Reason = "limit_overstepped"
	TitleLentTwice     Reason = "title_lent_twice"
	DoubtfulReturn     Reason = "doubtful_return"
	NumberGivenTwice   Reason = "number_given_twice"
	RefusedLate        Reason = "refused_late"
	HandedBackTwice    Reason = "handed_back_twice"
	OfflineBrokeRule   Reason = "offline_broke_rule"
	OfflineNotRecorded Reason = "offline_not_recorded"
	ErasureUndone      Reason = "erasure_undone"
	LentToErased       Reason = "lent_to_erased"
	RenewedTwice       Reason = "renewed_twice"
	LentTwice          Reason = "lent_twice"
	LentAfterForce     Reason = "lent_after_force"
	CopyUndone         Reason = "copy_undone"
	ReservationLost    Reason = "reservation_lost"
	NoLongerPutAside   Reason = "no_longer_put_aside"
	KeptAside          Reason = "record_kept_aside"
	NationalIDTwice    Reason = "national_id_twice"
	CardReplacedTwice  Reason = "card_replaced_twice"
	FieldChangedTwice  Reason = "field_changed_twice"
	PaidTwice          Reason = "paid_twice"
	PaidAndWaived      Reason = "paid_and_waived"
)

// Exception is something that happened against the rules, for staff to see.
type Exception struct {
	// Subject is the loan, move, request or member concerned. With the reason
	// it names the case, so two nodes that notice it list it once. Zero makes
	// it a case of its own.
	Subject int64
	Finding
	// Cause is the refusal that came after the desk had said "pending".
	Cause Finding
}
