// Package circ holds the circulation rules. Each is a function of state, a
// request and a time: nothing here reads a database, a socket or a clock.
//
// A [Desk] decides on a [Unit]. The [Decision] says whether the operation is
// done, refused or asks, and lists what the caller must store.
package circ
