package circ

// Level says which records and commands the nodes of a library may write. Each release
// that adds any has a level of its own. A node stops at what it does not know, so a
// library's level rises only once every node that serves has been upgraded.
type Level uint32

// The levels. Their numbers are stored.
const (
	// Level1 is what Kolo 1.0 reads and writes.
	Level1 Level = iota + 1
	// Level2 is what the release after 1.0 adds.
	Level2
)
