//go:build unix

package upgrade

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/testkit/release"
	"github.com/kolo-circ/kolo/internal/version"
)

// build is one of the two versions of Kolo that meet in a test.
type build string

const (
	released build = "released"
	current  build = "current"
)

// The main packages of the programs that the tests run.
const (
	koloPackage = "./cmd/kolo"
	// A faultnode keeps a short Raft log and dials through a proxy, which `kolo serve` cannot.
	faultnodePackage = "./test/faults/faultnode"
)

// The command line's exit codes.
const (
	exitDone = iota
	exitFailed
	exitUsage
	exitRefused
	exitAsks
)

const repository = "../.."

var (
	// currentPrograms is the folder that this version is built in.
	currentPrograms string
	// releasedPrograms has each main package's path, so that git is not asked before every command.
	releasedPrograms sync.Map
)

func TestMain(m *testing.M) {
	currentPrograms = Must(os.MkdirTemp("", "kolo-upgrade"))
	defer os.RemoveAll(currentPrograms) //nolint:errcheck // it is a temporary folder
	m.Run()
}

var buildCurrent = sync.OnceValue(func() error {
	command := exec.CommandContext(context.Background(), "go", "build", "-buildvcs=false", "-o", currentPrograms, koloPackage, faultnodePackage) //nolint:gosec // fixed arguments
	command.Dir = repository
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	// This test does not import the command line. Only if it lists those files will a change there void a cached result.
	return filepath.WalkDir(filepath.Join(repository, koloPackage), func(_ string, _ fs.DirEntry, err error) error { return err })
})

func (b build) program(t *testing.T, mainPackage string) string {
	t.Helper()
	if b == current {
		Check(t, buildCurrent())
		return filepath.Join(currentPrograms, filepath.Base(mainPackage))
	}
	path, found := releasedPrograms.Load(mainPackage)
	if !found {
		path = release.Latest().Build(t, mainPackage)
		releasedPrograms.Store(mainPackage, path)
	}
	return fmt.Sprint(path)
}

func (b build) level() uint32 {
	if b == released {
		return release.Latest().Level
	}
	return uint32(version.Level)
}

// skipUnlessTheLevelRises is for tests of the gate, which stays open while this version has the release's level.
func skipUnlessTheLevelRises(t *testing.T) {
	t.Helper()
	if current.level() == released.level() {
		t.Skip("this version has the level of the latest release")
	}
}

// outcome is how a run of the command line ended.
type outcome struct {
	exitCode           int
	output, complaints string
}

// run runs the build's command line in a folder, with some text on its standard input.
func (b build) run(t *testing.T, dir, input string, args ...string) outcome {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var output, complaints bytes.Buffer
	command := exec.CommandContext(ctx, b.program(t, koloPackage), args...) //nolint:gosec // our own program
	command.Dir = dir
	// A developer's own node and sign-in must stay out of it.
	command.Env = append(command.Environ(), "KOLO_DIR=", "KOLO_LOGIN=login.json")
	command.Stdin = strings.NewReader(input)
	command.Stdout = &output
	command.Stderr = &complaints
	err := command.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		Check(t, err)
	}
	return outcome{command.ProcessState.ExitCode(), output.String(), complaints.String()}
}
