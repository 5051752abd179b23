package main

import (
	"os"
	"runtime/debug"
)

// abortOnPanic makes a panic that nothing catches, or a fatal error of Go's own, abort the process. Go would
// exit with 2, which is Kolo's code for wrong usage, and the one after which its service is not restarted.
func abortOnPanic() {
	// Whoever sets this is asking for a core dump.
	if os.Getenv("GOTRACEBACK") != "crash" {
		forbidCoreDump()
	}
	debug.SetTraceback("crash")
}
