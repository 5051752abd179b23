package federation

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

func TestChooseVoters(t *testing.T) {
	// A letter for each branch, from 01: L leads, V votes, v votes and is away,
	// g votes and is gone, r is ready, - is not; ! must vote, and x must not.
	for branches, want := range map[string]string{
		"L": "1", "Lr": "1", "rL": "2", "Lr-": "1", "Lrr": "123", "Lrrrrr": "123", "Lrrrrrr": "12345", "LVVr---": "123",
		"rLVV": "234", "LVvr": "123", "LVgr": "124", "LVg": "123", "LV-": "12", "LV": "1", "LvVVVr": "134",
		"Lrx": "1", "L!": "2", "LVV!": "124", "!!": "12", "xr": "2",
	} {
		var candidates []candidate
		for i, letter := range branches {
			is := func(letters string) bool { return strings.ContainsRune(letters, letter) }
			candidates = append(candidates, candidate{
				node: raftstore.Node{Department: circ.Code(i + 1)}, voting: map[rune]circ.Voting{'!': circ.VoteAlways, 'x': circ.VoteNever}[letter],
				leads: is("L"), votes: is("LVvg"), ready: is("LVr!x"), gone: is("g"),
			})
		}
		var got []string
		for _, node := range chooseVoters(candidates) {
			got = append(got, fmt.Sprint(int(node.Department)))
		}
		slices.Sort(got)
		if strings.Join(got, "") != want {
			t.Errorf("%s: got %v, want %s", branches, got, want)
		}
	}
}

func mustFound(t *testing.T) *Credentials {
	t.Helper()
	c, err := Found(1, "central.example.org:7400", time.Now())
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestOnlyTheLibrarysOwnCertificatesNameANode(t *testing.T) {
	ours, theirs := mustFound(t), mustFound(t)
	if id, err := identify(ours.leaf, ours.authority.certificate); err != nil || id.String() != "01.1" || id.Kind != circ.Branch {
		t.Errorf("our node is %v (%v)", id, err)
	}
	if _, err := identify(theirs.leaf, ours.authority.certificate); err == nil {
		t.Error("another library's node passed")
	}
	if _, err := identify(ours.authority.certificate, ours.authority.certificate); err == nil {
		t.Error("the authority passed as a node")
	}
}

func FuzzDecodeToken(f *testing.F) {
	valid, _ := encodeToken(&peerv1.Token{Department: 2, Secret: []byte("secret"), Addresses: []string{"127.0.0.1:1"}})
	f.Add(valid)
	f.Add(valid[:len(valid)-1])
	f.Fuzz(func(t *testing.T, text string) {
		token, err := decodeToken(text)
		if err != nil {
			if text == valid {
				t.Fatal(err)
			}
			return
		}
		written, err := encodeToken(token)
		if again, _ := decodeToken(written); err != nil || !proto.Equal(again, token) {
			t.Fatalf("%v reads back as %v (%v)", token, again, err)
		}
	})
}
