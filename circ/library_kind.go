package circ

// Kind says how a department takes part in the library.
//
// A kind answers three separate questions: how the department's node is reached
// (transport), what the other nodes take from it (trust), and how its desk works.
// Ask the method for the question that you mean, and do not compare kinds, so that
// one answer can change without the others.
type Kind string

// The kinds of department.
const (
	Branch     Kind = "branch"
	Bookmobile Kind = "bookmobile"
	Manual     Kind = "manual"
)

// HasNode is about transport: the department has a computer, and so joins with a token.
// Other departments record the loans of one that has none.
func (k Kind) HasNode() bool { return k == Branch || k == Bookmobile }

// Dialable is about transport: other nodes can open a connection to this one.
func (k Kind) Dialable() bool { return k == Branch }

// DialsOutOnly is about transport: the node keeps one link, which it opens itself,
// and reaches the ledger and all other nodes through the peer at its far end.
func (k Kind) DialsOutOnly() bool { return k.HasNode() && !k.Dialable() }

// Trusted is about trust: the node holds the key of the library's authority. It may
// admit nodes, pass on others' records, change the library's set-up and use force.
func (k Kind) Trusted() bool { return k == Branch }

// InRaft joins transport and trust: the node is a member of the Raft cluster, and may get
// a vote. Raft's leader dials its members, and believes whatever they send.
func (k Kind) InRaft() bool { return k.Dialable() && k.Trusted() }

// Travels is about the desk: it goes from stop to stop, and is out of reach for days as
// a matter of course. So it takes in no other department's copies, others' requests
// wait for it, and its clock is the first to be doubted.
func (k Kind) Travels() bool { return k == Bookmobile }
