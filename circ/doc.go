// Package circ holds the circulation rules. Each is a function of state, a
// request and a time: nothing here reads a database, a socket or a clock.
//
// A caller gathers what its node has stored about a loan unit as [Facts], and
// turns those into a [Unit] with [View]. It then calls a rule on a [Desk], such as
// [Desk.Lend]. The [Decision] says whether the operation is done, refused or asks,
// and its [Effects] are what the caller must store, in one transaction.
//
// The words used here are explained in docs/glossary.md.
//
// # Map
//
// A file's name begins with its topic. The first three topics are the core, and
// the place to start reading.
//
//	Files          Topic                                           Start at
//	decision*      how a rule is called, and what it answers       Desk, Decision, Reason
//	unit*          a loan unit as one desk sees it                 View, Unit.Status
//	custody*       who owns and holds a unit, and its moves        Custody, Library.Judge
//	loan*          lending, returning, renewing, writing off       Desk.Lend, Desk.Return
//	request*       what one department asks of another             Request, Desk.Answer
//	reservation*   queues, and routing lists of serials            Desk.Reserve, Desk.Serve
//	money*         fines, payments and statements                  Policy.Fine, Account
//	member*        enrolment, fields, locks and erasure            Member, Desk.Enrol
//	notice*        reminders, and their templates                  Desk.Remind
//	kiosk*         self-service, also while a kiosk is off line    Desk.LendAtKiosk
//	catalogue*     copies, kits, serials and search                Copy, ParseQuery
//	policy*        periods, limits, calendars and availability     Policy
//	library*       departments, staff, and the library's level     Library, Kind
//	journal*       which department may write which record         Right
//	clock*         when a node doubts its clock                    ClockState.Judge
//	report*        lists, visits and statistics                    Desk.Lists, Statistics
//	value*         dates, amounts, ids and text                    Date, Amount, ID
//	deprecated     the earlier names of what has been renamed
//
// # Rules that are part of the stored format
//
// Every replica of the ledger runs [Library.Judge], [Custody.After] and
// [Library.Rehome] on the same commands, and every node merges records by the
// Supersedes methods. Nodes of two releases must get the same result from these, so
// a change to one of them needs a new [Level].
package circ
