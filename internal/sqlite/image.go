package sqlite

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"syscall"
)

// SQLite can copy a live database only into another file, for which a full disk has no room. So an
// image is put together here from the two files themselves, in their documented format, while a read
// transaction holds one state of them still:
//
//   - No checkpoint copies a later commit into the main file while that transaction lasts.
//   - If the WAL had frames that were not in the main file yet, it is not started over either.
//
// A page is therefore its last such frame, or else what the main file has.
const (
	walHeaderSize   = 32
	frameHeaderSize = 24
	// lockOffset is where SQLite takes its locks. It stores nothing in that page, and Windows lets nobody read it.
	lockOffset = 1 << 30
)

// Image is one committed state of a database, as the bytes of a whole file.
type Image struct {
	file, wal       *os.File
	condition       *condition
	pages, pageSize int64
	// inWAL has the offsets of the pages whose state is in the WAL alone.
	inWAL map[int64]int64
}

// WithImage checks the database thoroughly, and lends a function an image of the state that it
// checked. It writes nothing to the disk, and reads and writes go on meanwhile. The WAL grows by
// those writes until it returns.
func (db *DB) WithImage(ctx context.Context, use func(*Image) error) error {
	return db.readAtLength(ctx, func(c *Conn) error {
		image := &Image{file: db.file, condition: db.condition}
		copied, frames, err := db.holdState(c, image)
		if err != nil {
			return err
		}
		if err := c.check(ctx, thoroughCheck); err != nil {
			return err
		}
		if copied < frames {
			if image.wal, err = openWAL(c); err != nil {
				return err
			}
			defer image.wal.Close() // SQLite has no locks on this file that closing it would drop
			if err := image.indexWAL(copied, frames); err != nil {
				return err
			}
		}
		return use(image)
	})
}

// holdState begins a read transaction, which lasts until the connection closes, and measures the image.
// It gives how many of the WAL's frames are in the main file, and how many that state has.
func (db *DB) holdState(c *Conn, image *Image) (copied, frames int64, _ error) {
	if err := c.Exec("BEGIN"); err != nil {
		return 0, 0, err
	}
	// No commit may come between beginning to read and counting the frames.
	db.turn <- struct{}{}
	defer func() { <-db.turn }()
	if db.writer == nil {
		return 0, 0, ErrClosed
	}
	err := Each(c, func(row *Row) error { return row.Scan(&image.pages, &image.pageSize) },
		"SELECT page_count, page_size FROM pragma_page_count, pragma_page_size")
	if err != nil {
		return 0, 0, err
	}
	var busy bool
	err = Each(db.writer, func(row *Row) error { return row.Scan(&busy, &frames, &copied) }, "PRAGMA wal_checkpoint(NOOP)")
	if err == nil && (busy || frames < 0) {
		err = errors.New("the state of the database's WAL could not be read: try again")
	}
	return copied, frames, err
}

// openWAL asks SQLite for the path, since the WAL lies beside the file itself, and not beside a link to it.
func openWAL(c *Conn) (*os.File, error) {
	path, err := Value[string](c, "SELECT file FROM pragma_database_list WHERE name = 'main'")
	if err != nil {
		return nil, err
	}
	return os.Open(path + "-wal")
}

// indexWAL finds the pages in the frames after those that were copied.
func (i *Image) indexWAL(copied, frames int64) error {
	i.inWAL = map[int64]int64{}
	var number [4]byte
	for frame := copied; frame < frames; frame++ {
		offset := walHeaderSize + frame*(frameHeaderSize+i.pageSize)
		if _, err := i.wal.ReadAt(number[:], offset); err != nil {
			return i.unreadable(err)
		}
		i.inWAL[int64(binary.BigEndian.Uint32(number[:]))] = offset + frameHeaderSize
	}
	return nil
}

// unreadable takes a bad sector, or a WAL that is too short, for damage.
func (i *Image) unreadable(err error) error {
	if errors.Is(err, syscall.EIO) || errors.Is(err, io.EOF) {
		return i.condition.note("a page cannot be read: " + err.Error())
	}
	return err
}

// Size gives the image's length in bytes.
func (i *Image) Size() int64 { return i.pages * i.pageSize }

// WriteTo writes the image, a page at a time.
func (i *Image) WriteTo(to io.Writer) (written int64, _ error) {
	page := make([]byte, i.pageSize)
	for number := int64(1); number <= i.pages; number++ {
		if err := i.read(number, page); err != nil {
			return written, i.unreadable(err)
		}
		n, err := to.Write(page)
		written += int64(n)
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

func (i *Image) read(number int64, page []byte) error {
	if offset, has := i.inWAL[number]; has {
		_, err := i.wal.ReadAt(page, offset)
		return err
	}
	clear(page)
	offset := (number - 1) * i.pageSize
	if offset == lockOffset {
		return nil
	}
	// A page past the file's end is a free one that was never written.
	if _, err := i.file.ReadAt(page, offset); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}
