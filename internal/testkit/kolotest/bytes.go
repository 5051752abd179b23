package kolotest

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"testing"
)

// Traces searches the bytes of every file under a folder, in any case, and says which texts are where.
func Traces(tb testing.TB, dir string, texts ...string) (found []string) {
	tb.Helper()
	files := os.DirFS(dir)
	Check(tb, fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
		var content []byte
		if err == nil && entry.Type().IsRegular() {
			content, err = fs.ReadFile(files, path)
		}
		content = bytes.ToLower(content)
		for _, text := range texts {
			if bytes.Contains(content, bytes.ToLower([]byte(text))) {
				found = append(found, text+" in "+path)
			}
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil // a running node's passing file
		}
		return err
	}))
	return found
}
