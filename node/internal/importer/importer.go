// Package importer brings a library's files in, and exports what it reads back.
// It checks a whole file before it stores any of it, and keeps what it has read
// on disk, not in memory.
package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/bigfile"
	"github.com/kolo-circ/kolo/internal/panics"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/marc"
	"github.com/kolo-circ/kolo/node/internal/membership"
	"github.com/kolo-circ/kolo/node/internal/table"
	"github.com/kolo-circ/kolo/raftstore"
)

// Limits on an import.
const (
	MaxFile = 32 << 30
	// maxListed is how many faults, and how many warnings, a report lists.
	maxListed   = 1000
	previewRows = 10
)

// Options say how to import a file.
type Options struct {
	DryRun  bool
	SkipBad bool
	// ItemField names the MARC field with the items; empty detects it.
	ItemField string
	Encoding  marc.Encoding
	// Columns maps a table's headers, or the item field's subfields.
	Columns   []table.Mapping
	Sheet     string
	DateOrder circ.DateOrder
	Actor     string
	// Words puts a refusal of the rules into words.
	Words func(circ.Finding) string
	// Progress is told how far a stage has come.
	Progress func(stage string, done, total int64)
}

// Importer runs a node's imports.
type Importer struct {
	Desk      *desk.Service
	Members   *membership.Service
	Catalogue Catalogue
	// Scratch is a folder for an import's own files.
	Scratch string
}

// Catalogue is what imports and exports read of a [raftstore.Ledger].
type Catalogue interface {
	Copy(number string) (circ.Copy, bool, error)
	Copies(after int64, most int) (page []circ.Copy, last int64, err error)
	Title(key string) (circ.Title, bool, error)
	LastUnit() (circ.UnitID, error)
	HostedBy(host circ.Code, after circ.UnitID, most int) ([]raftstore.Holding, error)
}

// Subject is what a file lists.
type Subject uint8

// The subjects.
const (
	Copies Subject = iota
	Members
	Loans
	Students
)

// subject is the part of an import that depends on what the file lists.
type subject interface {
	schema() table.Schema
	// check stages a row if it is sound and changes something.
	check(row) error
	// store applies a batch of staged rows.
	store(ctx context.Context, staged [][]byte) error
}

// row is a table's row, or a MARC item in the same columns.
type row struct {
	Place
	cells map[table.Column]string
	// dates are the cells that a workbook holds as dates, and item is what a MARC row was made of.
	dates []table.Column
	item  *marc.Item
}

func (r row) has(column table.Column) bool {
	_, has := r.cells[column]
	return has
}

// source gives a file's rows until io.EOF. It adds faults in the file's structure to the report itself.
type source func() (row, error)

// errUnreadable says that a fault has been reported, and nothing more can be read.
var errUnreadable = errors.New("the file cannot be read")

// job is one import.
type job struct {
	Options
	desk       *desk.Service
	membership *membership.Service
	catalogue  Catalogue
	report     Report
	stage      *stage
	// dir is the import's own folder, and table the one that is open.
	dir   string
	table *table.Reader
	// zeroChecks counts the numbers that were tried with leading zeros.
	zeroChecks int
}

// Upload is a file that is being received.
type Upload struct {
	*os.File
	importer *Importer
	dir      string
}

// Receive makes room for a file. Close the upload to remove all trace of it.
func (i *Importer) Receive() (*Upload, error) {
	dir, err := os.MkdirTemp(i.Scratch, "import")
	if err != nil {
		return nil, err
	}
	file, err := os.Create(filepath.Join(dir, "upload"))
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return &Upload{file, i, dir}, nil
}

// Close removes the file.
func (u *Upload) Close() error { return errors.Join(u.File.Close(), bigfile.RemoveAll(u.dir)) }

// Import checks the file, and stores it unless it has faults.
func (u *Upload) Import(ctx context.Context, of Subject, options Options) (_ Report, err error) {
	j := &job{Options: options, desk: u.importer.Desk, membership: u.importer.Members, catalogue: u.importer.Catalogue, dir: u.dir}
	if j.stage, err = openStage(u.dir); err != nil {
		return Report{}, err
	}
	defer func() { err = errors.Join(err, j.stage.close()) }()
	s := map[Subject]subject{Copies: &copies{job: j}, Members: members{j}, Loans: loans{j}, Students: &students{job: j}}[of]
	err = bigfile.Trickle(j.stage.file.Name(), func() error { return j.checkAll(ctx, s, u.File) })
	if j.table != nil {
		if err := j.table.Close(); err != nil {
			return Report{}, err
		}
	}
	j.report.Unreadable = errors.Is(err, errUnreadable)
	if j.report.Unreadable || err == nil && j.report.FaultCount > 0 && !j.SkipBad {
		j.report.Refused, j.report.Counts = true, Counts{}
		return j.report, nil
	}
	if err == nil && !j.DryRun {
		err = j.storeAll(ctx, s)
	}
	return j.report, err
}

// tracked knows how far a file has been read, for showing progress.
type tracked struct {
	*os.File
	reached int64
}

func (t *tracked) ReadAt(into []byte, offset int64) (int, error) {
	t.reached = offset
	return t.File.ReadAt(into, offset)
}

func (j *job) open(s subject, file *tracked) (source, error) {
	if catalogue, is := s.(*copies); is {
		return catalogue.open(file)
	}
	return j.openTable(file, s.schema())
}

func (j *job) checkAll(ctx context.Context, s subject, upload *os.File) error {
	file := &tracked{File: upload}
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	var first []row
	defer func() { j.report.preview(first, s.schema().All()) }()
	next, err := j.open(s, file)
	for rows := 0; err == nil; rows++ {
		var r row
		if r, err = next(); err == nil {
			err = errors.Join(s.check(r), ctx.Err())
		}
		if err == nil && j.DryRun && rows < previewRows {
			first = append(first, r)
		}
		if rows%256 == 0 {
			j.Progress("checking", min(file.reached, size), size)
		}
	}
	if whole, replaces := s.(replacing); replaces && errors.Is(err, io.EOF) {
		return whole.sumUp()
	} else if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// replacing is a subject whose file replaces the last one as a whole.
type replacing interface {
	sumUp() error
	begin() (differs bool, _ error)
	end() error
}

func (j *job) storeAll(ctx context.Context, s subject) error {
	whole, replaces := s.(replacing)
	if !replaces {
		return j.storeRows(ctx, s)
	}
	if differs, err := whole.begin(); !differs || err != nil {
		return err
	}
	if err := j.storeRows(ctx, s); err != nil {
		return err
	}
	return whole.end()
}

// proposedAtOnce lets the ledger apply several commands in one commit.
const proposedAtOnce = 8

func (j *job) storeRows(ctx context.Context, s subject) (err error) {
	storing, live := errgroup.WithContext(ctx)
	storing.SetLimit(1)
	if _, inAnyOrder := s.(*copies); inAnyOrder {
		storing.SetLimit(proposedAtOnce)
	}
	done := int64(0)
	for done < j.stage.staged && err == nil && live.Err() == nil {
		j.Progress("storing", done, j.stage.staged)
		var batch [][]byte
		if batch, err = j.stage.batch(); err == nil {
			storing.Go(func() error {
				if err := live.Err(); err != nil {
					return err
				}
				return panics.Catch(func() error { return s.store(live, batch) })
			})
			done += int64(len(batch))
		}
	}
	if err = cmp.Or(err, storing.Wait(), ctx.Err()); err != nil {
		return fmt.Errorf("the import stopped after about %d of %d rows, and running it again finishes it: %w", done, j.stage.staged, err)
	}
	return nil
}
