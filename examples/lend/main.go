// Lend is a small client of Kolo's API: it signs in, lends copies, and asks
// the person whatever the node asks. It needs only the generated package.
//
//	KOLO_PASSWORD=… go run ./examples/lend -node HOST:PORT -ca ca.pem -login ana MEMBER COPY...
package main

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"

	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

var (
	address   = flag.String("node", "127.0.0.1:7401", "the node's address")
	authority = flag.String("ca", "ca.pem", "the library's authority, from any node's folder")
	login     = flag.String("login", "", "a staff account, whose password is in $KOLO_PASSWORD")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if flag.NArg() < 2 {
		log.Fatal("usage: lend [flags] MEMBER COPY...")
	}
	if err := run(context.Background(), flag.Arg(0), flag.Args()[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, member string, copies []string) error {
	trust, err := credentials.NewClientTLSFromFile(*authority, "")
	if err != nil {
		return err
	}
	conn, err := grpc.NewClient(*address, grpc.WithTransportCredentials(trust))
	if err != nil {
		return err
	}
	defer conn.Close()

	staff := kolov1.NewStaffServiceClient(conn)
	session, err := staff.SignIn(ctx, &kolov1.SignInRequest{Login: *login, Password: os.Getenv("KOLO_PASSWORD")})
	if err != nil {
		return err
	}
	if session.GetVerdict().GetOutcome() != kolov1.Outcome_OUTCOME_DONE {
		return errors.New(session.GetVerdict().GetMessage())
	}
	ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+session.GetToken())

	err = lend(ctx, kolov1.NewDeskServiceClient(conn), member, copies)
	_, signOutErr := staff.SignOut(ctx, &kolov1.SignOutRequest{})
	return errors.Join(err, signOutErr)
}

func lend(ctx context.Context, desk kolov1.DeskServiceClient, member string, copies []string) error {
	// Every try uses the same request id, so that repeating the call cannot lend twice.
	request := &kolov1.LendRequest{RequestId: rand.Text(), Member: member, Copies: copies}
	for keyboard := bufio.NewScanner(os.Stdin); ; {
		response, err := desk.Lend(ctx, request)
		if err != nil {
			return err
		}
		// A refusal or a question comes in the response's verdict, and not as a gRPC error.
		switch verdict := response.GetResult().GetVerdict(); verdict.GetOutcome() {
		case kolov1.Outcome_OUTCOME_DONE:
			for _, item := range response.GetResult().GetItems() {
				fmt.Printf("%s is due on %s.\n", item.GetTitle(), item.GetDue())
			}
			return nil
		case kolov1.Outcome_OUTCOME_ASKS:
			fmt.Printf("%s [y/n] ", verdict.GetMessage())
			yes := keyboard.Scan() && strings.TrimSpace(keyboard.Text()) == "y"
			request.Answers = append(request.Answers, &kolov1.Answer{Reason: verdict.GetReason(), Yes: yes})
		default:
			return fmt.Errorf("refused (%s): %s", verdict.GetReason(), verdict.GetMessage())
		}
	}
}
