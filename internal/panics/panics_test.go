package panics

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func explode(value any) { panic(value) }

func TestAPanicIsLoggedWithItsStackAndWithoutItsValue(t *testing.T) {
	var log bytes.Buffer
	logger := slog.New(slog.NewTextHandler(&log, nil))
	first := Try(func() { explode(errors.New("Primjerić")) })
	if !Log(logger, "a test", Try(first.Resume)) || Log(logger, "a test", Catch(func() error { return io.EOF })) {
		t.Error("a panic and an error were not told apart")
	}
	if !strings.Contains(log.String(), "panics.explode") || strings.Contains(log.String()+first.Error(), "Primjerić") {
		t.Errorf("the log has:\n%s", &log)
	}
}

func TestARequestThatPanicsIsAnsweredAndNamedByItsRoute(t *testing.T) {
	var log bytes.Buffer
	routes := http.NewServeMux()
	routes.HandleFunc("GET /member/{number}", func(_ http.ResponseWriter, r *http.Request) { _ = r.URL.Path[100] })
	answer := httptest.NewRecorder()
	Guard(slog.New(slog.NewTextHandler(&log, nil)), routes).ServeHTTP(answer, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/member/0100012", nil))
	logged := log.String()
	if answer.Code != http.StatusInternalServerError || !strings.Contains(logged, "/member/{number}") ||
		!strings.Contains(logged, "index out of range") || strings.Contains(logged, "0100012") {
		t.Errorf("the answer was %d, and the log has:\n%s", answer.Code, logged)
	}
}
