//go:build unix

package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/kolo-circ/kolo/internal/sqlite"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

const asKolo = "KOLO_TEST_AS_KOLO"

// TestMain lets the tests' own binary stand in for a kolo whose first statement makes a goroutine panic.
func TestMain(m *testing.M) {
	if os.Getenv(asKolo) == "" {
		m.Run()
		return
	}
	sqlite.Watch(func(*sqlite.Conn, string, []any) {
		go panic("a planted fault")
		select {}
	})
	main()
}

func run(t *testing.T, args ...string) (syscall.WaitStatus, string) {
	t.Helper()
	command := exec.CommandContext(t.Context(), Must(os.Executable()), args...) //nolint:gosec // this test's own binary
	command.Env = append(os.Environ(), asKolo+"=1", "GOTRACEBACK=")
	output, err := command.CombinedOutput()
	ended, failed := errors.AsType[*exec.ExitError](err)
	if !failed {
		t.Fatalf("kolo %v did not fail (%v):\n%s", args, err, output)
	}
	status, _ := ended.Sys().(syscall.WaitStatus)
	return status, string(output)
}

func TestTheServiceIsRestartedAfterAPanicAndNotAfterWrongUsage(t *testing.T) {
	unit := Must(os.ReadFile("../../tools/packaging/kolo.service"))
	Contains(t, string(unit), "\nRestart=on-failure\n", "\nRestartPreventExitStatus=2\n", "\nStartLimitIntervalSec=0\n")

	status, output := run(t, "init", "--dir", filepath.Join(t.TempDir(), "central"), "--department", "01", "--name", "Central", "--listen", "127.0.0.1:7400")
	Contains(t, output, "a planted fault")
	Equal(t, "the signal", status.Signal(), syscall.SIGABRT)

	status, _ = run(t, "serve", "--no-such-flag")
	Equal(t, "the exit code", status.ExitStatus(), 2)
}
