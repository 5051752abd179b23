//go:build unix

package main

import "syscall"

// forbidCoreDump keeps an abort from writing the process's memory, with members' data, to a file.
func forbidCoreDump() {
	_ = syscall.Setrlimit(syscall.RLIMIT_CORE, &syscall.Rlimit{}) // lowering a limit is always allowed
}
