package metrics

import (
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestGuardedMetricsNeedTheTokenAndOutliveAFault(t *testing.T) {
	// httptest lends a certificate, and a client that trusts it.
	lender := httptest.NewTLSServer(nil)
	defer lender.Close()
	s, err := Listen("127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s.Logger = slog.New(slog.DiscardHandler)
	s.Guard = &Guard{Token: "right", Certificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return &lender.TLS.Certificates[0], nil }}
	s.Source = Source{
		Status: func() (*kolov1.GetStatusResponse, error) {
			return &kolov1.GetStatusResponse{Unsent: 7}, errors.New("the disk fails")
		},
		Loans: func() (uint64, error) { return 0, nil }, Dir: t.TempDir(),
	}
	go s.Serve(t.Context())
	for authorization, served := range map[string]bool{"": false, "Bearer ": false, "Bearer wrong": false, "Bearer right": true} {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, s.URL(), nil)
		request.Header.Set("Authorization", authorization)
		response, err := lender.Client().Do(request)
		if err != nil {
			t.Fatal(err)
		}
		page, err := io.ReadAll(response.Body)
		if errors.Join(err, response.Body.Close()) != nil || strings.Contains(string(page), "kolo_unsent_records 7") != served {
			t.Errorf("%q gave %s (%v):\n%s", authorization, response.Status, err, page)
		}
	}
}

func TestAPanicCostsAScrapeItsFiguresAndLogsNoValue(t *testing.T) {
	var log strings.Builder
	source := Source{Status: func() (*kolov1.GetStatusResponse, error) { panic("Tajnović") }}
	registry := prometheus.NewRegistry()
	registry.MustRegister(surviving{source, slog.New(slog.NewTextHandler(&log, nil))})
	_, err := registry.Gather()
	if err == nil || !strings.Contains(log.String(), "Source.Collect") || strings.Contains(log.String()+err.Error(), "Tajnović") {
		t.Errorf("the scrape gave %v, and the log has:\n%s", err, &log)
	}
}
