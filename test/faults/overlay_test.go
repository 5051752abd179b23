//go:build unix

package faults

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"sync"
)

// bugVariable names the one bug that is awake in a planted node.
const bugVariable = "KOLO_PLANTED_BUG"

// patch changes one place in the product's source, for the planted build only.
type patch struct {
	// file is relative to the top of the repository, and has the text of before exactly once.
	file, before string
	// insert is put in front of that text. Where it says BUG, it tests whether its bug is the one that is awake.
	insert string
}

// switchSource is added to each patched package.
const switchSource = `package %s

import "os"

var plantedBug = os.Getenv("` + bugVariable + `")
`

// plantedBinary builds a node that has all the bugs. An overlay gives the compiler the patched
// files, so the product's source has no switch for tests, and one build serves every bug.
var plantedBinary = sync.OnceValues(func() (string, error) {
	sources := map[string][]byte{}
	for _, bug := range plantedBugs {
		if err := bug.applyTo(sources, bug.name); err != nil {
			return "", fmt.Errorf("planting %q: %w", bug.name, err)
		}
	}
	replacements := map[string]string{}
	for path, source := range sources {
		replacements[path] = filepath.Join(binaries, fmt.Sprint("patched", len(replacements), ".go"))
		if err := os.WriteFile(replacements[path], source, 0o600); err != nil {
			return "", err
		}
	}
	overlay, err := json.Marshal(map[string]any{"Replace": replacements})
	if err != nil {
		return "", err
	}
	overlayFile := filepath.Join(binaries, "overlay.json")
	if err := os.WriteFile(overlayFile, overlay, 0o600); err != nil {
		return "", err
	}
	return build("planted", "-overlay", overlayFile)
})

// applyTo adds the patch to the files that are patched already, which sources has by their absolute paths.
func (p patch) applyTo(sources map[string][]byte, bug string) error {
	path, err := filepath.Abs(filepath.Join("../..", p.file))
	if err != nil {
		return err
	}
	source := sources[path]
	if source == nil {
		if source, err = os.ReadFile(path); err != nil {
			return err
		}
	}
	if count := bytes.Count(source, []byte(p.before)); count != 1 {
		return fmt.Errorf("%s has %q %d times: move the patch to where that code now is", p.file, p.before, count)
	}
	parsed, err := parser.ParseFile(token.NewFileSet(), path, source, parser.PackageClauseOnly)
	if err != nil {
		return err
	}
	insert := bytes.ReplaceAll([]byte(p.insert), []byte("BUG"), fmt.Appendf(nil, "(plantedBug == %q)", bug))
	sources[path] = bytes.Replace(source, []byte(p.before), fmt.Appendf(insert, "\n%s", p.before), 1)
	sources[filepath.Join(filepath.Dir(path), "planted_bug.go")] = fmt.Appendf(nil, switchSource, parsed.Name.Name)
	return nil
}
