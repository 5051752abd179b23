package cli

import (
	"io"
	"time"

	"github.com/schollz/progressbar/v3"
)

// logEvery is the pace of progress where there is no terminal to redraw.
const logEvery = 2 * time.Second

// progress shows long work on standard error: a bar on a terminal, and
// otherwise a line now and then.
type progress struct {
	to     io.Writer
	stage  string
	bar    *progressbar.ProgressBar
	logged time.Time
}

func (s *session) progress() *progress { return &progress{to: s.Err, logged: time.Now()} }

// show reports how far a stage has come. total is -1 if it is not known. Errors in drawing the bar are
// ignored.
func (p *progress) show(stage string, done, total int64) {
	if !isTerminal(p.to) {
		if time.Since(p.logged) < logEvery {
			return
		}
		p.logged = time.Now()
		if total > 0 {
			printf(p.to, "%s: %d%%\n", stage, 100*done/total)
		} else {
			printf(p.to, "%s: %d MiB\n", stage, done>>20)
		}
		return
	}
	if stage != p.stage {
		p.end()
		p.stage, p.bar = stage, progressbar.NewOptions64(max(total, -1), progressbar.OptionSetWriter(p.to),
			progressbar.OptionSetDescription(stage), progressbar.OptionClearOnFinish(), progressbar.OptionThrottle(100*time.Millisecond))
	}
	_ = p.bar.Set64(done)
}

func (p *progress) end() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}

// meter counts the bytes that are written to it as a stage's progress.
type meter struct {
	*progress
	name        string
	done, total int64
}

func (m *meter) Write(data []byte) (int, error) {
	m.done += int64(len(data))
	m.show(m.name, m.done, m.total)
	return len(data), nil
}
