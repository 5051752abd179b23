// Package bigfile writes and removes large files without holding up the desk.
//
// A loan's commit waits behind whatever the disk has been given. Left alone, the
// kernel saves up gigabytes of a new file and writes them at once, and frees a
// removed one at once too. Here both go in small steps.
package bigfile

import (
	"errors"
	"os"
	"path/filepath"
	"sync"
	"time"
)

const (
	// step is about how much is written or freed at once.
	step      = 16 << 20
	lookEvery = 20 * time.Millisecond
)

// Trickle sends a file to the disk while a function writes it. It promises no
// durability, and failures are left to the writer, which meets the same disk.
// It opens and closes the file, so no other process may rely on locks on it.
func Trickle(path string, write func() error) error {
	var flusher sync.WaitGroup
	defer flusher.Wait()
	written := make(chan struct{})
	defer close(written)
	flusher.Go(func() {
		for tick, flushed := time.Tick(lookEvery), int64(0); ; {
			select {
			case <-tick:
				flushed = flush(path, flushed)
			case <-written:
				return
			}
		}
	})
	return write()
}

// flush syncs a file if it has grown by a step, and gives how much of it is flushed.
func flush(path string, flushed int64) int64 {
	file, size := openLarger(path, flushed+step)
	if file == nil {
		return flushed
	}
	_ = errors.Join(file.Sync(), file.Close())
	return size
}

// openLarger opens a regular file that is larger than some size, and gives its size. For anything else
// it gives nil.
func openLarger(path string, than int64) (*os.File, int64) {
	info, err := os.Lstat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() <= than {
		return nil, 0
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return nil, 0
	}
	return file, info.Size()
}

// RemoveAll removes a folder of temporary files. It empties them first, so it is
// not for a file that has another name or a reader.
func RemoveAll(dir string) error {
	entries, _ := os.ReadDir(dir) // the removal reports what matters
	for _, entry := range entries {
		shrink(filepath.Join(dir, entry.Name()))
	}
	return os.RemoveAll(dir)
}

func shrink(path string) {
	file, size := openLarger(path, step)
	if file == nil {
		return
	}
	defer file.Close()
	for size -= step; size > 0; size -= step {
		if errors.Join(file.Truncate(size), file.Sync()) != nil {
			return
		}
	}
}
