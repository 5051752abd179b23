package words

import "github.com/kolo-circ/kolo/circ"

// exceptionMessages say what happened against the rules, and what staff should do about it.
var exceptionMessages = map[circ.Reason]string{
	circ.LimitOverstepped: "Member {member} went over the limit of {count} with a loan at department {department}, " +
		"which had not heard of their other loans. The loans stand.",
	circ.TitleLentTwice: "Member {member} borrowed a title at department {department} that they already had from another. The loans stand.",
	circ.DoubtfulReturn: "Copy {copy} was handed in at department {department}, whose clock differs from its keeper's. " +
		"The time was taken as {time}. Check who has the copy.",
	circ.NumberGivenTwice: "Two people got the same number while departments were apart. The card finds the one who got it first; " +
		"give {member} a new card with `kolo member replace-card '{reference}'`.",
	circ.HandedBackTwice:  "Two desks reversed one payment of {money} by {member} while they were apart. The account counts it once. Check both tills.",
	circ.OfflineBrokeRule: "A kiosk at department {department} made a {detail} of copy {copy} while it was offline, at {time}. It stands, though a desk would have said:",
	circ.OfflineNotRecorded: "A kiosk at department {department} made a {detail} of copy {copy} while it was offline, at {time}, for {member}. " +
		"It is not recorded, so check where the copy is.",
	circ.ErasureUndone:  "Department {department} had erased {member}, and a recovery of the ledger has undone that elsewhere. Erase them again.",
	circ.LentToErased:   "A node of department {department} that has been replaced lent copy {copy} to a member who was erased before that was known. Write the copy off, unless it turns up.",
	circ.RenewedTwice:   "Two desks renewed the membership of {member} while they were apart. It was extended once and charged twice: reverse one fee.",
	circ.RefusedLate:    "What department {department} accepted as pending for copy {copy} was then refused.",
	circ.LentTwice:      "Copy {copy} was lent twice, once to {member} at department {department}. Find out who has it. A return of the copy ends both loans.",
	circ.LentAfterForce: "Department {department} lent copy {copy} to {member}, and has lost the copy by force or by a repair. The loan stands; a return at {code} ends it.",
	circ.CopyUndone: "Department {department} lent copy {copy} to {member}, and a recovery of the ledger has taken that copy out of the catalogue. " +
		"The loan stands, and a return of {copy} ends it. Import the copy again.",
	circ.ReservationLost: "The reservation of copy {copy} for {member} at department {department} was cancelled, since that department has lost the copy " +
		"by force or by a repair. Reserve it again, and tell the member.",
	circ.NoLongerPutAside: "Department {department} had put copy {copy} aside for {member}, and has lost the copy by force or by a repair. " +
		"The member is still first in its queue. Tell them not to come for it yet.",
	circ.KeptAside: "The journal of department {department} changes a loan, a reservation or an answer that is not that department's to change. " +
		"The change is kept aside, and has no effect. Find out who is using that computer, and revoke it if it is stolen.",
	circ.NationalIDTwice: "Department {department} enrolled {member} without having heard of another member with the same national id. " +
		"If they are one person, keep one card and erase the other.",
	circ.CardReplacedTwice: "Two desks gave {member} a new card while they were apart. Only the card with this number works: take the other back.",
	circ.FieldChangedTwice: "Two desks changed the same details of {member} while they were apart: {detail}. The later change holds. Check it with the member.",
	circ.PaidTwice: "Two desks took payment for one debt of {member} while they were apart, which leaves {money} too much. " +
		"If the account still shows that credit, hand it back, and have a supervisor reverse a payment.",
	circ.PaidAndWaived: "One desk took payment for a debt of {member} while another, apart, waived it. That leaves a credit of {money}. " +
		"If the account still shows it, have a supervisor reverse the waiver, or hand the money back and reverse the payment.",
}
