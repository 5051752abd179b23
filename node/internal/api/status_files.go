package api

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	diskFault    circ.Reason = "disk_fault"
	fileDamaged  circ.Reason = "file_damaged"
	backupFailed circ.Reason = "backup_failed"
)

// fileProblems lists what is wrong with the node's disk, its files and its backups.
func (s nodeService) fileProblems() (problems []*kolov1.Finding) {
	for _, file := range s.Backend.Backup.Files {
		if damage := file.KnownDamage(); damage != nil {
			problems = append(problems, problem(fileDamaged, "%v. First run `kolo sync`, so that the peers have this node's records.", damage))
		}
	}
	if err := s.Desk.DiskFault(); err != nil && !sqlite.IsDamage(err) {
		problems = append(problems, problem(diskFault, "The disk refused the last write (%v). Make room; the node goes on by itself.", err))
	}
	if err := s.Schedule.Fault(); err != nil {
		problems = append(problems, problem(backupFailed, "The scheduled backup failed: %v. The earlier ones are kept, and it is tried again.", err))
	}
	return problems
}

// despiteDamage gives a status whose own reads met a damaged file. It lacks their figures, and names the damage among its problems.
func despiteDamage(status *kolov1.GetStatusResponse, err error) (*kolov1.GetStatusResponse, error) {
	if sqlite.IsDamage(err) {
		return status, nil
	}
	return status, err
}
