package main

import (
	"crypto/rand"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const password = "made-up password"

// site is one department's process. Its peers reach it through the library's links.
type site struct {
	*library
	code              circ.Code
	dir, listen, sip2 string
	command           *exec.Cmd
	admin, clerk      *client.Client
	token             string
	// peak is the most memory that any of its runs has had, in MiB.
	peak float64
}

// library is a federation of processes.
type library struct {
	*bench
	dir    string
	links  *links
	sites  []*site
	tokens map[circ.Code]string
	// alone says that the first node runs without its peers, and so cannot sync.
	alone bool
}

var lastPort = 21000 + os.Getpid()%50*200

// freeAddress looks below the ports that the system hands out, so that nothing takes it meanwhile.
func (b *bench) freeAddress() string {
	for {
		lastPort++
		if probe, err := new(net.ListenConfig).Listen(b.ctx, "tcp", fmt.Sprint("127.0.0.1:", lastPort)); err == nil {
			check(probe.Close())
			return probe.Addr().String()
		}
	}
}

func (l *library) prepare(code circ.Code, args ...string) *site {
	s := &site{library: l, code: code, dir: filepath.Join(l.dir, code.String()), listen: l.freeAddress(), sip2: l.freeAddress()}
	args = append(args, "--dir", s.dir, "--listen", s.listen, "--advertise", l.links.front(s.listen))
	if output, err := exec.CommandContext(l.ctx, *binary, args...).CombinedOutput(); err != nil { //nolint:gosec // the binary under test
		panic(fmt.Sprint(err, ": ", string(output)))
	}
	l.sites = append(l.sites, s)
	return s
}

func (b *bench) newLibrary() *library {
	l := &library{bench: b, dir: must(os.MkdirTemp(b.dir, "library")), links: &links{ctx: b.ctx}, tokens: map[circ.Code]string{}}
	l.prepare(1, "init", "--department", "01", "--name", "Central", "--locations", location(1), "--timezone", "Europe/Ljubljana")
	return l
}

// found starts the first branch, and adds the other departments, a clerk and the policy.
func (b *bench) found() *library {
	l := b.newLibrary()
	first := l.sites[0]
	first.start()
	for code := circ.Code(2); code <= departments; code++ {
		added, err := first.admin.Departments.AddDepartment(b.ctx, &kolov1.AddDepartmentRequest{
			RequestId: rand.Text(), Code: code.String(), Name: location(code), Locations: []string{location(code)},
			Kind: map[bool]string{false: "branch", true: "bookmobile"}[code == bookmobile],
		})
		done(added, err)
		l.tokens[code] = added.GetToken()
	}
	done(first.admin.Staff.AddStaff(b.ctx, &kolov1.AddStaffRequest{RequestId: rand.Text(), Login: "clerk", Name: "Clerk", Roles: []string{"clerk@all"}, Password: password}))
	done(first.admin.Policy.ApplyPolicy(b.ctx, &kolov1.ApplyPolicyRequest{RequestId: rand.Text(), Document: []byte(policy)}))
	first.signIn()
	return l
}

func done(response interface{ GetVerdict() *kolov1.Verdict }, err error) {
	check(client.Done(response.GetVerdict(), err))
}

func (l *library) join(code circ.Code) *site {
	s := l.prepare(code, "join", "--token", l.tokens[code])
	s.start()
	s.sync()
	s.signIn()
	return s
}

// start returns once the node answers.
func (s *site) start() {
	s.command = exec.CommandContext(s.ctx, *binary, "serve", "--dir", s.dir, "--sip2", s.sip2) //nolint:gosec // the binary under test
	log := must(os.OpenFile(s.dir+".log", os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600))
	s.command.Stderr = log
	check(s.command.Start())
	check(log.Close())
	for deadline := time.Now().Add(5 * time.Minute); ; time.Sleep(5 * time.Millisecond) {
		s.admin = must(client.Open(s.dir))
		_, err := s.admin.Node.GetStatus(s.ctx, &kolov1.GetStatusRequest{})
		if err == nil {
			break
		}
		check(s.admin.Close())
		if time.Now().After(deadline) || s.ctx.Err() != nil {
			panic(fmt.Sprint(err, "\n", string(must(os.ReadFile(s.dir+".log")))))
		}
	}
	if s.token != "" {
		s.clerk = s.dial()
	}
}

func (s *site) signIn() {
	signedIn, err := s.admin.Staff.SignIn(s.ctx, &kolov1.SignInRequest{Login: "clerk", Password: password})
	done(signedIn, err)
	s.token = signedIn.GetToken()
	s.clerk = s.dial()
}

// dial gives the clerk another connection.
func (s *site) dial() *client.Client {
	address, fingerprint, err := node.Locate(s.dir)
	check(err)
	return client.New(must(node.Dial(address, fingerprint, s.token)))
}

func (s *site) stop() {
	if s.command == nil {
		return
	}
	s.memory()
	check(s.command.Process.Signal(os.Interrupt))
	check(s.command.Wait())
	check(s.admin.Close())
	s.command = nil
}

func (s *site) sync() { must(s.admin.Node.Sync(s.ctx, &kolov1.SyncRequest{TimeoutMs: 3_600_000})) }

func (s *site) status() *kolov1.GetStatusResponse {
	return must(s.admin.Node.GetStatus(s.ctx, &kolov1.GetStatusRequest{}))
}

func (l *library) sync() {
	for range 2 {
		for _, s := range l.sites {
			if s.command != nil && !l.alone {
				s.sync()
			}
		}
	}
}

func (l *library) stop() {
	for _, s := range l.sites {
		s.stop()
	}
}

func (b *bench) until(met func() bool) {
	for !met() {
		time.Sleep(50 * time.Millisecond)
		check(b.ctx.Err())
	}
}

func (s *site) load(subject kolov1.Subject, path string) {
	file := must(os.Open(path))
	done(s.admin.Import(s.ctx, &kolov1.ImportOptions{RequestId: rand.Text(), Subject: subject}, file, nil))
	check(file.Close())
}

// proc reads what Linux says of the process. Elsewhere it is empty, and those figures are zero.
func (s *site) proc(name string) string {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", s.command.Process.Pid, name))
	return string(text)
}

var highWater = regexp.MustCompile(`VmHWM:\s*(\d+)`)

func (s *site) memory() float64 {
	if s.command != nil {
		if found := highWater.FindStringSubmatch(s.proc("status")); found != nil {
			s.peak = max(s.peak, must(strconv.ParseFloat(found[1], 64))/1024)
		}
	}
	return s.peak
}

// cpu gives the seconds that it has used.
func (s *site) cpu() (seconds float64) {
	const userTime, ticksPerSecond = 13, 100
	if fields := strings.Fields(s.proc("stat")); len(fields) > userTime+1 {
		seconds = (must(strconv.ParseFloat(fields[userTime], 64)) + must(strconv.ParseFloat(fields[userTime+1], 64))) / ticksPerSecond
	}
	return seconds
}

// disk adds up the files in its folder whose path begins so.
func (s *site) disk(prefix string) (bytes float64) {
	check(fs.WalkDir(os.DirFS(s.dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && strings.HasPrefix(path, prefix) {
			if info, err := entry.Info(); err == nil {
				bytes += float64(info.Size())
			}
		}
		return nil // a running node's files come and go
	}))
	return bytes
}

// snapshotIndex gives how far the latest whole snapshot goes. Raft names it TERM-INDEX-TIME.
func (s *site) snapshotIndex() (latest uint64) {
	for _, entry := range must(os.ReadDir(filepath.Join(s.dir, "snapshots"))) {
		if name := strings.Split(entry.Name(), "-"); len(name) == 3 && !strings.HasSuffix(name[2], ".tmp") {
			latest = max(latest, must(strconv.ParseUint(name[1], 10, 64)))
		}
	}
	return latest
}
