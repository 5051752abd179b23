package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"database/sql"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	_ "github.com/mattn/go-sqlite3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// The floors use the driver directly, so that no change to Kolo can move them.

type bare struct {
	db         *sql.DB
	statements map[string]*sql.Stmt
}

func openBare(path string) *bare {
	db := must(sql.Open("sqlite3", "file:"+path+"?_journal_mode=WAL&_synchronous=FULL&_cache_size=-8192&_mutex=no"))
	db.SetMaxOpenConns(1)
	return &bare{db, map[string]*sql.Stmt{}}
}

func (b *bare) prepared(query string) *sql.Stmt {
	if b.statements[query] == nil {
		b.statements[query] = must(b.db.PrepareContext(context.Background(), query)) //nolint:sqlclosecheck // closed with the file
	}
	return b.statements[query]
}

func (b *bare) exec(query string, args ...any) {
	must(b.prepared(query).ExecContext(context.Background(), args...)) //nolint:sqlclosecheck // closed with the file
}

// importFloor times bare inserts of a catalogue into the tables of a new ledger, 10,000 copies to a commit.
func (b *bench) importFloor() (took time.Duration) {
	file := openBare(filepath.Join(b.newLibrary().sites[0].dir, raftstore.LedgerFile))
	type statement struct {
		query string
		args  []any
	}
	for c, id := newCatalogue(), 0; c.made < b.size.copies; {
		var batch []statement
		add := func(query string, args ...any) { batch = append(batch, statement{query, args}) }
		words := func(keys []string) string {
			return strings.NewReplacer(`\`, "\ue05c", ".", "\ue02e").Replace(strings.Join(keys, " "))
		}
		for first := c.made; c.made < min(first+10_000, b.size.copies); {
			t, items := c.next()
			add("INSERT INTO titles VALUES (?, ?, ?, ?, '', ?, ?)", c.titles, t.key, t.title, t.author, t.year, fmt.Sprintf("%.16s", t.title))
			add("INSERT INTO title_words (docid, title, author, codes) VALUES (?, ?, ?, ?)", c.titles, words(circ.Keys(t.title)), words(circ.Keys(t.author)), t.year)
			for _, one := range items {
				id++
				add("INSERT INTO copies VALUES (?, ?, '', ?, 'book', ?, '', ?, '', '', '', '', '', '', '', 0)", id, one.number, c.titles, location(one.home), t.callNumber(one.home))
				add("INSERT INTO numbers VALUES (?, ?)", one.number, id)
				add("INSERT INTO units (id, copy, belongs, home) VALUES (?1, ?1, ?2, ?2)", id, int(one.home))
				add("INSERT INTO call_words (docid, words) VALUES (?, ?)", id, words(circ.CallNumberKeys(t.callNumber(one.home))))
			}
		}
		took += timed(func() {
			file.exec("BEGIN IMMEDIATE")
			for _, s := range batch {
				file.exec(s.query, s.args...)
			}
			file.exec("COMMIT")
		})
	}
	check(file.db.Close())
	return took
}

// floor is a process that takes a call over a node's TLS, reads a copy, inserts a loan, and answers nothing.
type floor struct {
	site    *site
	address string
	end     io.Closer
}

func (b *bench) startFloor(of *site) *floor {
	dir := must(os.MkdirTemp(b.dir, "floor"))
	check(os.Link(filepath.Join(of.dir, federation.CredentialsFile), filepath.Join(dir, federation.CredentialsFile)))
	file := openBare(filepath.Join(dir, "floor.db"))
	file.exec("BEGIN")
	file.exec("CREATE TABLE copies (number TEXT PRIMARY KEY, title TEXT) WITHOUT ROWID")
	file.exec("CREATE TABLE loans (id INTEGER PRIMARY KEY, copy TEXT, member TEXT)")
	for c := newCatalogue(); c.made < b.size.copies; {
		t, items := c.next()
		for _, one := range items {
			file.exec("INSERT INTO copies VALUES (?, ?)", one.number, t.title)
		}
	}
	file.exec("INSERT INTO loans (copy, member) SELECT number, number FROM copies LIMIT ?", b.size.loans)
	file.exec("COMMIT")
	check(file.db.Close())

	command := exec.CommandContext(b.ctx, must(os.Executable()), "--serve-floor", dir) //nolint:gosec // this very program
	command.Stderr = os.Stderr
	end, out := must(command.StdinPipe()), must(command.StdoutPipe())
	check(command.Start())
	return &floor{of, strings.TrimSpace(must(bufio.NewReader(out).ReadString('\n'))), end}
}

func (f *floor) dial() *client.Client {
	return client.New(must(node.Dial(f.address, must(federation.ReadFingerprint(f.site.dir)), "")))
}

type floorServer struct {
	kolov1.UnimplementedDeskServiceServer
	file    *bare
	turn    chan struct{}
	waiting chan floorCall
}

type floorCall struct {
	*kolov1.LendRequest
	done chan struct{}
}

// Lend queues the call, and waits until it is committed. Whichever call gets the turn commits for all
// that are waiting.
func (s *floorServer) Lend(_ context.Context, r *kolov1.LendRequest) (*kolov1.LendResponse, error) {
	own := floorCall{r, make(chan struct{})}
	s.waiting <- own
	select {
	case <-own.done:
	case s.turn <- struct{}{}:
		s.commit()
		<-s.turn
	}
	return &kolov1.LendResponse{}, nil
}

func (s *floorServer) commit() {
	group := make([]floorCall, len(s.waiting))
	if len(group) == 0 {
		return
	}
	s.file.exec("BEGIN IMMEDIATE")
	for i := range group {
		var title string
		group[i] = <-s.waiting
		check(s.file.prepared("SELECT title FROM copies WHERE number = ?").QueryRowContext(context.Background(), group[i].GetCopies()[0]).Scan(&title)) //nolint:sqlclosecheck // closed with the file
		s.file.exec("INSERT INTO loans (copy, member) VALUES (?, ?)", group[i].GetCopies()[0], group[i].GetMember())
	}
	s.file.exec("COMMIT")
	for _, call := range group {
		close(call.done)
	}
}

// serveFloor prints its address, and serves until its standard input ends.
func serveFloor(dir string) {
	keys := filepath.Join(dir, federation.CredentialsFile)
	config := &tls.Config{MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{must(tls.LoadX509KeyPair(keys, keys))}}
	server := grpc.NewServer(grpc.Creds(credentials.NewTLS(config)), grpc.InitialWindowSize(1<<20), grpc.InitialConnWindowSize(4<<20))
	file := openBare(filepath.Join(dir, "floor.db"))
	// A commit that makes the WAL longer costs more than one that writes over it. A node's has long had its full length.
	file.exec("CREATE TABLE filler AS SELECT zeroblob(8000000)")
	kolov1.RegisterDeskServiceServer(server, &floorServer{file: file, turn: make(chan struct{}, 1), waiting: make(chan floorCall, 1024)})
	listener := must(new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0"))
	go func() { check(server.Serve(listener)) }()
	fmt.Println(listener.Addr())
	must(io.Copy(io.Discard, os.Stdin))
	os.Exit(0)
}
