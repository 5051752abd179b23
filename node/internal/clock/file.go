package clock

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/safefile"
)

// File keeps what a node has concluded about its clock. It is about one computer, so it is in no journal
// and in no backup.
const File = "clock.json"

// saveEvery is how far the working time moves between two saves of an unchanged judgement.
const saveEvery = time.Minute

// stored is the file's form of a judgement. Durations are in nanoseconds.
type stored struct {
	Source     circ.TimeSource `json:"source,omitempty"`
	Correction time.Duration   `json:"correction,omitempty"`
	Now        time.Time       `json:"now"`
	LastRecord time.Time       `json:"last_record"`
	Overruled  time.Duration   `json:"overruled,omitempty"`
	Skipped    time.Duration   `json:"skipped,omitempty"`
}

var sources = []circ.TimeSource{circ.ByOwnClock, circ.ByLibraryTime, circ.ByGivenDate, circ.ByLastRecord}

// load reads the file. A damaged one counts as none, since it must not keep a desk shut.
func (k *Keeper) load() (_ judgement, found bool) {
	var s stored
	data, err := os.ReadFile(filepath.Join(k.config.Dir, File))
	if err == nil {
		err = json.Unmarshal(data, &s)
	}
	if err == nil && !slices.Contains(sources, s.Source) {
		err = fmt.Errorf("%q is no source of time", s.Source)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		k.config.Logger.Warn("the clock is judged by the journal's last record instead", "file", File, "cause", err)
	}
	state := circ.ClockState{Source: s.Source, Correction: s.Correction, Now: s.Now, LastRecord: s.LastRecord, Overruled: s.Overruled}
	return judgement{ClockState: state, skipped: s.Skipped}, err == nil && !s.Now.IsZero()
}

func (k *Keeper) save(j *judgement) error {
	data, err := json.Marshal(stored{j.Source, j.Correction, j.Now, j.LastRecord, j.Overruled, j.skipped})
	if err == nil {
		err = safefile.Write(filepath.Join(k.config.Dir, File), append(data, '\n'))
	}
	if err != nil {
		return fmt.Errorf("%s cannot be written: %w", File, err)
	}
	k.saved = j
	return nil
}

// saveOrLog leaves a failure to the next try. The status already shows a disk that refuses writes.
func (k *Keeper) saveOrLog(j *judgement) {
	if err := k.save(j); err != nil {
		k.config.Logger.Debug("the clock's state was not saved", "cause", err)
	}
}

func (j *judgement) differsFrom(saved *judgement) bool {
	return saved == nil || j.Source != saved.Source || j.Correction != saved.Correction || j.Overruled != saved.Overruled ||
		j.Now.Sub(saved.Now).Abs() >= saveEvery
}
