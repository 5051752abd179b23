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
	circ.LentTwice:      "Copy {copy} has two open loans, the later to {member} at department {department}. A return of the copy ends both.",
	circ.LentAfterForce: "Department {department} lent copy {copy} to {member}, and has lost the copy by force or by a repair. The loan stands; a return at {code} ends it.",
}
