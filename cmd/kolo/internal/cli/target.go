package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/raftstore"
)

// settingsFile is in every node's folder, and is the first file in every backup.
const settingsFile = "node.json"

// checkTarget refuses a file that a command must not write: one that belongs to a node, under
// whatever name, and anything that is not a plain file.
func (s *session) checkTarget(path string) error {
	parent, _ := filepath.Split(path)
	dir, err := realPath(parent)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s cannot be written, since its folder is not there: make it, or mount its disk", path)
	} else if err != nil {
		return err
	}
	owner := nodeFolderAround(dir)
	existing, err := os.Stat(path)
	if err == nil && owner == "" {
		owner = s.ownerOf(path, existing)
	}
	switch {
	case owner != "":
		return usageError{fmt.Errorf("%s is in the node's folder %s, where it could replace one of the node's files, "+
			"and would be lost with them: name a file outside it, best on another disk", path, owner)}
	case err == nil && !existing.Mode().IsRegular():
		return usageError{fmt.Errorf("%s is a folder or a device: name a file", path)}
	}
	return nil
}

// realPath follows a path as the system does. Cleaning it first would misread ".." after a link.
func realPath(path string) (string, error) {
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil || filepath.IsAbs(resolved) {
		return resolved, err
	}
	working, err := os.Getwd()
	if err == nil {
		working, err = filepath.EvalSymlinks(working)
	}
	return filepath.Join(working, resolved), err
}

// ownerOf gives the folder of the node to which an existing file leads by a link, or nothing.
// A hard link does not say where its other names are, so only this session's node is searched for those.
func (s *session) ownerOf(path string, existing fs.FileInfo) (owner string) {
	if resolved, err := realPath(path); err == nil {
		owner = nodeFolderAround(filepath.Dir(resolved))
	}
	if owner != "" || !isNodeFolder(s.dir) {
		return owner
	}
	// What cannot be read is passed over. Replacing one name of a file does not harm its others.
	_ = fs.WalkDir(os.DirFS(s.dir), ".", func(name string, _ fs.DirEntry, _ error) error {
		if own, err := os.Stat(filepath.Join(s.dir, name)); err == nil && os.SameFile(own, existing) {
			owner = s.dir
		}
		return nil
	})
	return owner
}

// nodeFolderAround gives the node's folder that is, or contains, a folder with no links in its path. It gives nothing if there is none.
func nodeFolderAround(dir string) string {
	for ; !isNodeFolder(dir); dir = filepath.Dir(dir) {
		if dir == filepath.Dir(dir) {
			return ""
		}
	}
	return dir
}

// isNodeFolder goes by names alone, so that a damaged or a newer node counts too. Other
// programs have files named like the settings, so those are not enough.
func isNodeFolder(dir string) bool {
	has := func(name string) bool {
		_, err := os.Lstat(filepath.Join(dir, name))
		return err == nil
	}
	return dir != "" && has(settingsFile) && slices.ContainsFunc([]string{federation.CredentialsFile, raftstore.LedgerFile}, has)
}
