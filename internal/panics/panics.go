// Package panics turns a panic into an error, so that a fault in Kolo's code fails one call and
// not the node. What it keeps of a panic can be logged: it has no member's data.
package panics

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime"
	"strings"
)

// maxFrames bounds a stack.
const maxFrames = 64

// Advice is what to tell whoever made a call that ended in a panic.
const Advice = "a fault in Kolo ended this call, and the node goes on working: see whether the call took effect, " +
	"and report the fault with the lines that the node has logged"

// Error is a panic that has been caught.
type Error struct {
	// what is the runtime's own message, or else only the type of the panic's value, which may hold anything.
	what string
	// stack has functions and lines. Go's own would also show the functions' arguments.
	stack string
}

func (e *Error) Error() string { return "panic: " + e.what }

// Catch runs work, and gives its error, or an [*Error] if it panics.
func Catch(work func() error) error {
	var err error
	if caught := Try(func() { err = work() }); caught != nil {
		return caught
	}
	return err
}

// Try runs work, and gives its panic, or nil. [Error.Resume] passes that on.
func Try(work func()) (caught *Error) {
	defer func() {
		if value := recover(); value != nil {
			caught = describe(value)
		}
	}()
	work()
	return nil
}

func describe(value any) *Error {
	switch value := value.(type) {
	case resumedError:
		return value.caught
	case runtime.Error:
		return &Error{value.Error(), stack()}
	}
	return &Error{fmt.Sprintf("a value of type %T", value), stack()}
}

// stack lists the calls that led to the panic that is being recovered.
func stack() string {
	const ownFrames = 4 // Callers, stack, describe, and the function that recovers
	counters := make([]uintptr, maxFrames)
	frames := runtime.CallersFrames(counters[:runtime.Callers(ownFrames, counters)])
	var lines []string
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		lines = append(lines, fmt.Sprintf("%s %s:%d", frame.Function, frame.File, frame.Line))
	}
	return strings.Join(lines, "\n")
}

// resumedError prints the first panic's stack if it ends the process.
type resumedError struct{ caught *Error }

func (p resumedError) Error() string { return p.caught.what + "\n" + p.caught.stack }

// Resume panics again, in the goroutine that the work was done for.
func (e *Error) Resume() { panic(resumedError{e}) }

// Log logs an error's panic with its stack, and reports whether it has one. in names the
// kind of call, and must not hold anything that a caller wrote.
func Log(logger *slog.Logger, in string, err error) bool {
	caught, panicked := errors.AsType[*Error](err)
	if panicked {
		logger.Error("a call ended in a panic", "in", in, "cause", caught.what, "stack", caught.stack)
	}
	return panicked
}

// Guard answers an HTTP request whose handler panics. The server itself would drop
// the connection, and log the panic's value.
func Guard(logger *slog.Logger, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if caught := Try(func() { next.ServeHTTP(w, r) }); caught != nil {
			Log(logger, r.Pattern, caught) // the address itself may name a member
			http.Error(w, "Error: "+Advice+".", http.StatusInternalServerError)
		}
	})
}
