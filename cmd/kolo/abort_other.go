//go:build !unix

package main

// forbidCoreDump does nothing here, where only an administrator's setting makes the system keep dumps.
func forbidCoreDump() {}
