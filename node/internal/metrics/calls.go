package metrics

import (
	"context"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"
)

const publicAPI = "/kolo.v1."

// Calls times the public API's calls. The server passes on only the methods that
// it has, so a caller cannot add labels.
type Calls struct {
	seconds  *prometheus.HistogramVec
	failures *prometheus.CounterVec
}

func newCalls() *Calls {
	return &Calls{
		seconds: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "kolo_call_duration_seconds", Help: "How long the API's calls took, streams aside.",
			Buckets: []float64{.0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 5, 30},
		}, []string{"method"}),
		failures: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "kolo_call_failures_total", Help: "Those that ended in a gRPC error. A refusal is none.",
		}, []string{"method", "code"}),
	}
}

// Around times what an interceptor and its handler do. A nil Calls adds nothing.
func (c *Calls) Around(inner grpc.UnaryServerInterceptor) grpc.UnaryServerInterceptor {
	if c == nil {
		return inner
	}
	return func(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
		began := time.Now()
		response, err := inner(ctx, request, info, handle)
		if method, public := strings.CutPrefix(info.FullMethod, publicAPI); public {
			c.seconds.WithLabelValues(method).Observe(time.Since(began).Seconds())
			if err != nil {
				c.failures.WithLabelValues(method, status.Code(err).String()).Inc()
			}
		}
		return response, err
	}
}
