package bigfile

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func large(t *testing.T, dir string) string {
	t.Helper()
	path := filepath.Join(dir, "large")
	must(t, errors.Join(os.WriteFile(path, nil, 0o600), os.Truncate(path, 3*step+1)))
	return path
}

func size(t *testing.T, path string) int64 {
	t.Helper()
	info, err := os.Stat(path)
	must(t, err)
	return info.Size()
}

func TestRemoveAllShrinksItsOwnFilesAndFollowsNoLink(t *testing.T) {
	dir, elsewhere := t.TempDir(), t.TempDir()
	other, witness := large(t, elsewhere), filepath.Join(elsewhere, "witness")
	must(t, errors.Join(os.Link(large(t, dir), witness), os.Symlink(other, filepath.Join(dir, "link"))))
	must(t, RemoveAll(dir))
	if _, err := os.Stat(dir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the folder is still there: %v", err)
	}
	if freed, linked := size(t, witness), size(t, other); freed > step || linked != 3*step+1 {
		t.Errorf("%d bytes were freed at once, and the linked file has %d", freed, linked)
	}
	must(t, RemoveAll(dir))
}

func TestTrickleGivesTheWritersErrorAndMakesNoFile(t *testing.T) {
	path, full := filepath.Join(t.TempDir(), "never"), errors.New("full")
	err := Trickle(path, func() error {
		flush(path, 0)
		return full
	})
	if _, missing := os.Stat(path); !errors.Is(err, full) || missing == nil {
		t.Errorf("got %v, and for the file %v", err, missing)
	}
}

func TestAFileIsFlushedEachTimeThatItHasGrownByAStep(t *testing.T) {
	path := large(t, t.TempDir())
	for before, want := range map[int64]int64{0: 3*step + 1, 2 * step: 3*step + 1, 2*step + 1: 2*step + 1} {
		if got := flush(path, before); got != want {
			t.Errorf("after %d: got %d, want %d", before, got, want)
		}
	}
}
