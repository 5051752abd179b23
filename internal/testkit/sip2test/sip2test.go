// Package sip2test is a kiosk for tests and benchmarks. It shares no code with the server.
package sip2test

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"time"
)

// Kiosk is one connection.
type Kiosk struct {
	net.Conn
	reader   *bufio.Reader
	sequence int
}

// New makes a kiosk of a connection.
func New(conn net.Conn) *Kiosk { return &Kiosk{Conn: conn, reader: bufio.NewReader(conn)} }

// Sealed adds a sequence number and a checksum.
func Sealed(message string, sequence int) string {
	message += fmt.Sprintf("AY%dAZ", sequence)
	sum := 0
	for i := range len(message) {
		sum += int(message[i])
	}
	return fmt.Sprintf("%s%04X", message, -sum&0xffff)
}

// Next reads an answer as it is, without its terminator.
func (k *Kiosk) Next() (string, error) {
	if err := k.SetReadDeadline(time.Now().Add(2 * time.Minute)); err != nil {
		return "", err
	}
	line, err := k.reader.ReadString('\r')
	return strings.Trim(line, "\r\n"), err
}

// Raw sends a message as it is, and reads an answer.
func (k *Kiosk) Raw(message string) (string, error) {
	if _, err := k.Write([]byte(message + "\r")); err != nil {
		return "", err
	}
	return k.Next()
}

// Ask sends a message with a trailer, checks the answer's, and takes that off.
func (k *Kiosk) Ask(message string) (string, error) {
	k.sequence = (k.sequence + 1) % 10
	line, err := k.Raw(Sealed(message, k.sequence))
	answer := line[:max(0, len(line)-9)]
	if err == nil && line != Sealed(answer, k.sequence) {
		err = fmt.Errorf("the trailer of %q is wrong", line)
	}
	return answer, err
}

// Login logs in.
func (k *Kiosk) Login(login, password string) error {
	answer, err := k.Ask("9300CN" + login + "|CO" + password + "|")
	if err == nil && answer != "941" {
		err = fmt.Errorf("the login was answered with %q", answer)
	}
	return err
}

// Time gives a time in UTC, as a message has it.
func Time(at time.Time) string { return at.UTC().Format("20060102   Z150405") }

// NoTime is a blank one.
const NoTime = "                  "
