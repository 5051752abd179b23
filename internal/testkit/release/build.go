package release

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

// versionVariable is the variable through which tools/release tells a program its version.
const versionVariable = "github.com/kolo-circ/kolo/internal/version.release"

// building keeps the parallel tests of one package from all building the same program.
var building sync.Mutex

// Build gives the path of one of the release's programs, named by its main package
// as in "./cmd/kolo". The program stays in the user's cache folder for later runs.
//
// If the repository lacks the release's commit, Build skips the test. With KOLO_CI
// set it fails the test instead, so that CI cannot pass by testing nothing.
func (r Release) Build(tb testing.TB, mainPackage string) string {
	tb.Helper()
	repository, err := r.findRepository(tb.Context())
	if err != nil {
		stop := tb.Skipf
		if os.Getenv("KOLO_CI") != "" {
			stop = tb.Fatalf
		}
		stop("the source of Kolo %s is not at hand; in a shallow clone, tools/fetch-releases gets it: %v", r.Version, err)
		return ""
	}
	program, err := r.buildOnce(tb.Context(), repository, mainPackage)
	if err != nil {
		tb.Fatalf("building %s of Kolo %s: %v", mainPackage, r.Version, err)
	}
	return program
}

// findRepository gives the top of the checkout or worktree that the test runs in, if that has the release.
func (r Release) findRepository(ctx context.Context) (string, error) {
	top, err := run(ctx, ".", "git", "rev-parse", "--show-toplevel")
	if err != nil {
		return "", err
	}
	repository := strings.TrimSpace(string(top))
	_, err = run(ctx, repository, "git", "cat-file", "-e", r.Commit+"^{commit}")
	return repository, err
}

// buildOnce builds in a folder of its own, and then renames the program into the cache.
// Test packages that run at the same time may both build, but never see half a program.
func (r Release) buildOnce(ctx context.Context, repository, mainPackage string) (_ string, err error) {
	building.Lock()
	defer building.Unlock()
	program, err := r.cachePath(mainPackage)
	if err != nil {
		return "", err
	}
	if _, err := os.Stat(program); err == nil {
		return program, nil
	}
	if err := os.MkdirAll(filepath.Dir(program), 0o700); err != nil {
		return "", err
	}
	source, err := os.MkdirTemp(filepath.Dir(program), "source")
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(source)) }()
	archive, err := run(ctx, repository, "git", "archive", "--format=tar", r.Commit)
	if err != nil {
		return "", err
	}
	if err := extract(archive, source); err != nil {
		return "", err
	}
	// Without -trimpath the build shares this version's compiled SQLite, which saves minutes.
	built := filepath.Join(source, "built")
	if _, err := run(ctx, source, "go", "build", "-buildvcs=false", "-ldflags=-X "+versionVariable+"="+r.Version, "-o", built, mainPackage); err != nil {
		return "", err
	}
	return program, os.Rename(built, program)
}

func (r Release) cachePath(mainPackage string) (string, error) {
	cache, err := os.UserCacheDir()
	key := strings.Join([]string{r.Commit, runtime.Version(), runtime.GOOS, runtime.GOARCH}, "-")
	return filepath.Join(cache, "kolo-releases", key, mainPackage), err
}

func extract(archive []byte, dir string) (err error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, root.Close()) }()
	files := tar.NewReader(bytes.NewReader(archive))
	for {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if header.Typeflag != tar.TypeReg {
			continue
		}
		content, err := io.ReadAll(files)
		if err != nil {
			return err
		}
		if err := root.MkdirAll(filepath.Dir(header.Name), 0o700); err != nil {
			return err
		}
		if err := root.WriteFile(header.Name, content, 0o600); err != nil {
			return err
		}
	}
}

// run gives a command's output. Its error has what the command complained of.
func run(ctx context.Context, dir, name string, args ...string) ([]byte, error) {
	var complaints bytes.Buffer
	command := exec.CommandContext(ctx, name, args...) //nolint:gosec // git and go, with the arguments above
	command.Dir = dir
	command.Stderr = &complaints
	command.Env = append(command.Environ(), "GOWORK=off") // a developer's workspace would lend the release today's code
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w: %s", name, args[0], err, bytes.TrimSpace(complaints.Bytes()))
	}
	return output, nil
}
