package api

import (
	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	diskFault    circ.Reason = "disk_fault"
	backupFailed circ.Reason = "backup_failed"
)

// fileProblems lists what is wrong with the node's disk, its files and its backups.
func (s nodeService) fileProblems() (problems []*kolov1.Finding) {
	if err := s.Desk.DiskFault(); err != nil {
		problems = append(problems, problem(diskFault, "The disk refused the last write (%v). Make room; the node goes on by itself.", err))
	}
	if err := s.Schedule.Fault(); err != nil {
		problems = append(problems, problem(backupFailed, "The scheduled backup failed: %v. The earlier ones are kept, and it is tried again.", err))
	}
	return problems
}
