package cli

import (
	"archive/tar"
	"compress/gzip"
	"fmt"
	"io"
	"os"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/safefile"
	"github.com/kolo-circ/kolo/node"
)

type backupCmd struct {
	File string `arg:"" help:"The file to write. An older one is replaced only when the new one is whole."`
}

func (*backupCmd) Help() string {
	return examples("The file has the node's keys and all members' data. Keep it as safe as the node.", "kolo backup central.backup")
}

func (c *backupCmd) Run(s *session) error {
	if err := s.checkTarget(c.File); err != nil {
		return err
	}
	client, err := s.connect()
	if err != nil {
		return err
	}
	warnings := []object{}
	if holdsOtherThanBackup(c.File) {
		// It is said first, so that Ctrl-C can still save the file.
		message := c.File + " is not a Kolo backup, and this backup replaces it."
		printf(s.Err, "Warning: %s\n", message)
		warnings = append(warnings, object{{"reason", "replaces_file"}, {"message", message}})
	}
	written := &meter{progress: s.progress(), name: "backing up", total: -1}
	err = safefile.FillNamed(c.File, func(to io.Writer) error { return client.Backup(s.ctx, io.MultiWriter(to, written)) })
	written.end()
	if err != nil {
		return err
	}
	result := object{{"file", c.File}, {"bytes", written.done}, {"warnings", warnings}}
	return s.report(result, "Wrote %s (%.1f MiB).\n", c.File, float64(written.done)/(1<<20))
}

// holdsOtherThanBackup reports a file that has something in it, and does not begin as every backup does.
func holdsOtherThanBackup(path string) bool {
	if info, err := os.Stat(path); err != nil || info.Size() == 0 {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return true
	}
	defer file.Close()
	unpacker, err := gzip.NewReader(file)
	if err != nil {
		return true
	}
	first, err := tar.NewReader(unpacker).Next()
	return err != nil || first.Name != settingsFile
}

type restoreCmd struct {
	File string `arg:"" help:"A file from 'kolo backup'."`
	moveFlags
}

func (*restoreCmd) Help() string {
	return examples("The restored node replaces the department's old one, and catches up with its peers before it lends. "+
		"A library's only branch has none, and needs `kolo recover` next.",
		"kolo restore central.backup --dir central")
}

func (c *restoreCmd) Run(s *session) error {
	address, err := checked(node.Address(c.moveFlags))
	if err != nil {
		return err
	}
	file, size, err := openInput(c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	read := &meter{progress: s.progress(), name: "restoring", total: max(size, 1)}
	restored, err := node.Restore(s.dir, io.TeeReader(file, read), address)
	read.end()
	if err != nil {
		return s.notMade(err)
	}
	warning := "It gets from its peers what the backup lacks. A loan that no reachable peer has stays unknown to it, so such a copy could get two open loans."
	next := fmt.Sprintf("Start its node:\n\n  kolo serve --dir %s\n", s.dir)
	if restored.Sole {
		warning = "The backup knew no other branch. What no peer has of the work done after it is lost, so a copy could get two open loans."
		next = fmt.Sprintf("If the library still has no other, make this one the ledger, and start it:\n\n  kolo recover --dir %[1]s\n  kolo serve --dir %[1]s\n\n"+
			"If one has joined since, that would split the library. Name the branch instead:\n\n  kolo serve --dir %[1]s --peer CODE=HOST:PORT\n", s.dir)
	}
	result := object{
		{"department", restored.Department.String()}, {"sole_branch", restored.Sole},
		{"warnings", []object{{{"reason", string(circ.ReplacesNode)}, {"message", warning}}}},
	}
	return s.report(result, "Restored department %s. %s\n%s", restored.Department, warning, next)
}
