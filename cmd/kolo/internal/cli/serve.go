package cli

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/version"
	"github.com/kolo-circ/kolo/node"
	"github.com/kolo-circ/kolo/node/web"
)

// timeSpan is a duration that may also be given in days.
type timeSpan time.Duration

func (s *timeSpan) UnmarshalText(text []byte) error {
	span, err := time.ParseDuration(string(text))
	if number, inDays := strings.CutSuffix(string(text), "d"); inDays {
		var days uint64
		days, err = strconv.ParseUint(number, 10, 16)
		span = time.Duration(days) * 24 * time.Hour
	}
	if err != nil {
		return fmt.Errorf("%q is not a length of time: write a number and m, h or d, such as 12h", text)
	}
	*s = timeSpan(span)
	return nil
}

type backupFlags struct {
	BackupDir   string   `help:"Write backups to this folder, on a schedule." placeholder:"DIR"`
	BackupEvery timeSpan `default:"24h" help:"How often, from 1h to 31d." placeholder:"24h"`
	BackupKeep  int      `default:"14" help:"How many to keep. An erased member stays in the backups made before." placeholder:"14"`
}

type serveCmd struct {
	moveFlags
	Peer      []string    `help:"A branch's new address, for a node that reaches no other to learn it from." placeholder:"CODE=HOST:PORT"`
	Web       string      `help:"Serve the staff desk on this address. Beyond loopback it uses TLS." placeholder:"HOST:PORT"`
	WebIdle   timeSpan    `default:"30m" help:"How long a sign-in there lasts unused, from 1m to 12h." placeholder:"30m"`
	SIP2      string      `help:"Serve kiosks on this address." name:"sip2" placeholder:"HOST:PORT"`
	SIP2TLS   bool        `help:"Serve them over TLS." name:"sip2-tls" xor:"sip2"`
	SIP2Plain bool        `help:"Serve them in plain text, even beyond loopback." name:"sip2-plain" xor:"sip2"`
	TLSCert   string      `help:"A certificate for the desk and the kiosks, instead of the node's." name:"tls-cert" placeholder:"FILE" and:"tls"`
	TLSKey    string      `help:"Its key." name:"tls-key" placeholder:"FILE" and:"tls"`
	Metrics   string      `help:"Serve Prometheus metrics on this address. Beyond loopback they need TLS and the folder's metrics.token." placeholder:"HOST:PORT"`
	Clock     clockOffset `help:"In a practice library, move this node's clock, as by +30d or -30d." placeholder:"+30d"`
	backupFlags
	logFlags
}

func (*serveCmd) Help() string {
	return examples("It runs until Ctrl-C or SIGTERM, and logs to standard error.",
		"kolo serve --dir central", "kolo serve --dir central --web 127.0.0.1:8400", "kolo serve --dir central --sip2 :6001 --sip2-tls",
		"kolo serve --dir central --metrics 127.0.0.1:7490 --backup-dir /var/backups/kolo --log-format json",
		"kolo serve --dir central --listen :7400 --advertise new.example.org:7400    # after a move",
		"kolo serve --dir rehearsal --clock +30d    # in a practice library")
}

func (c *serveCmd) Run(s *session) error {
	address, err := checked(node.Address(c.moveFlags))
	listenersErr := cmp.Or(checkListener("--web", c.Web), checkListener("--sip2", c.SIP2), checkListener("--metrics", c.Metrics))
	kiosks, kiosksErr := c.kiosks()
	backups, backupsErr := c.backups(s.dir)
	if err := cmp.Or(err, listenersErr, kiosksErr, backupsErr); err != nil {
		return err
	}
	if idle := time.Duration(c.WebIdle); idle < time.Minute || idle > 12*time.Hour {
		return usageError{errors.New("--web-idle must be from 1m to 12h")}
	}
	moved := map[circ.Code]string{}
	for _, peer := range c.Peer {
		text, at, _ := strings.Cut(peer, "=")
		code, err := circ.ParseCode(text)
		if err = cmp.Or(err, federation.CheckAddress(at)); err != nil {
			return usageError{fmt.Errorf("--peer: %w", err)}
		}
		moved[code] = at
	}
	if os.Getenv("GOGC")+os.Getenv("GOMEMLIMIT") == "" {
		// The heap is small, so the default would collect many times a second.
		// The limit is a soft one, and leaves most of a node's 256 MiB to SQLite's caches.
		debug.SetGCPercent(400)
		debug.SetMemoryLimit(96 << 20)
	}
	logger := c.logger(s.Err)
	n, err := node.Start(s.dir, node.Options{
		Address: address, Moved: moved, Logger: logger, Kiosks: kiosks, Metrics: c.Metrics, Backups: backups, ClockOffset: time.Duration(c.Clock),
	})
	if errors.Is(err, node.ErrPlainText) || errors.Is(err, node.ErrNotPractice) || errors.Is(err, node.ErrPracticeUnknown) {
		return usageError{err}
	} else if err != nil {
		return err
	}
	desk, stopDesk, err := c.startDesk(s.dir, n, kiosks.Certificate, logger)
	if err != nil {
		return errors.Join(err, n.Stop())
	}
	logger.Info("serving", "department", n.Department().String(), "listen", n.Address().Listen, "web", desk, "sip2", cmp.Or(n.KioskAddress(), "off"),
		"metrics", cmp.Or(n.MetricsURL(), "off"), "backups", cmp.Or(backups.Dir, "off"), "version", version.This().Version)
	<-s.ctx.Done()
	defer logger.Info("stopped")
	return errors.Join(stopDesk(), n.Stop())
}

func (c *serveCmd) startDesk(dir string, n *node.Node, own *tls.Certificate, logger *slog.Logger) (address string, stop func() error, _ error) {
	if c.Web == "" {
		return "off", func() error { return nil }, nil
	}
	// If the operator gave a certificate and did not ask for TLS on SIP2, it must be meant for the web
	// desk, which then uses TLS even on loopback.
	options := web.Options{Listen: c.Web, Certificate: n.Certificate, TLS: own != nil && !c.SIP2TLS, Idle: time.Duration(c.WebIdle), Logger: logger}
	if own != nil {
		options.Certificate = func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return own, nil }
	}
	desk, err := web.Start(dir, options)
	if err != nil {
		return "", nil, err
	}
	return desk.URL(), desk.Stop, nil
}

func (f backupFlags) backups(dir string) (node.Backups, error) {
	b := node.Backups{Dir: f.BackupDir, Every: time.Duration(f.BackupEvery), Keep: f.BackupKeep}
	if f.BackupDir == "" && (b.Every != 24*time.Hour || b.Keep != 14) {
		return b, usageError{errors.New("name the folder for backups with --backup-dir DIR")}
	}
	if err := b.Check(dir); err != nil {
		return b, usageError{err}
	}
	return b, nil
}

func (c *serveCmd) kiosks() (node.Kiosks, error) {
	k := node.Kiosks{Listen: c.SIP2, TLS: c.SIP2TLS, Plain: c.SIP2Plain}
	switch {
	case c.SIP2 == "" && (c.SIP2TLS || c.SIP2Plain):
		return k, usageError{errors.New("name the address for kiosks with --sip2 HOST:PORT")}
	case c.TLSCert == "":
		return k, nil
	case !c.SIP2TLS && c.Web == "":
		return k, usageError{errors.New("--tls-cert has no use without --web or --sip2-tls")}
	}
	certificate, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
	k.Certificate = &certificate
	if err != nil {
		return k, fmt.Errorf("%w: give --tls-cert and --tls-key a certificate and its key, both in PEM", err)
	}
	return k, nil
}
