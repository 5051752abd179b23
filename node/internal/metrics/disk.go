//go:build linux || darwin || freebsd

package metrics

import "syscall"

// diskSpace gives the bytes that are free for an ordinary user, and all of them.
func diskSpace(dir string) (free, size float64, err error) {
	var disk syscall.Statfs_t
	err = syscall.Statfs(dir, &disk)
	return float64(disk.Bavail) * float64(disk.Bsize), float64(disk.Blocks) * float64(disk.Bsize), err
}
