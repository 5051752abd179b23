package metrics

import (
	"errors"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"google.golang.org/protobuf/types/known/timestamppb"

	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// Source is a node, read afresh for each scrape. Most figures are its status, so
// the two cannot differ.
type Source struct {
	Status func() (*kolov1.GetStatusResponse, error)
	Loans  func() (uint64, error)
	Dir    string
	// BackupEvery is zero if no backups are scheduled.
	BackupEvery time.Duration
}

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("kolo_"+name, help, labels, nil)
}

var (
	info        = describe("info", "What this node is and runs.", "department", "kind", "version", "protocol")
	loans       = describe("loans_total", "Loans that this node has made to members, at the desk, at kiosks or by import.")
	pending     = describe("pending_moves", "Moves and requests that have not settled.")
	pendingAge  = describe("pending_oldest_seconds", "The age of the oldest of those.")
	unsent      = describe("unsent_records", "Journal entries that are on this disk only.")
	exceptions  = describe("exceptions", "Exceptions that wait for staff.")
	problems    = describe("problems", "What the status lists for the operator's attention.", "reason")
	leader      = describe("ledger_leader_reachable", "1 if the ledger's leader is in reach.")
	ledgerIndex = describe("ledger_index", "The last ledger entry in this node's replica.")
	reachable   = describe("peer_reachable", "1 if a peer is linked, or reached through another branch.", "peer", "kind")
	lag         = describe("peer_lag_seconds", "How long ago this node last had all of a peer's records.", "peer", "kind")
	missing     = describe("peer_missing_records", "A peer's journal entries that this node has been told of, and lacks.", "peer", "kind")
	clockAhead  = describe("peer_clock_ahead_seconds", "How far a peer's clock runs ahead of this node's.", "peer", "kind")
	diskFree    = describe("disk_free_bytes", "Room left on the disk of the node's folder.")
	diskSize    = describe("disk_size_bytes", "The size of that disk.")
	expiry      = describe("certificate_expiry_timestamp_seconds", "When this node's certificate expires.")
	lastBackup  = describe("backup_last_timestamp_seconds", "When the newest scheduled backup was made; 0 if there is none.")
	backupEvery = describe("backup_interval_seconds", "How often backups are scheduled.")
)

// Describe sends no descriptions, which makes this an unchecked collector. It has to be one, since some
// figures are not always there.
func (Source) Describe(chan<- *prometheus.Desc) {}

// Collect sends the figures.
func (s Source) Collect(to chan<- prometheus.Metric) {
	gauge := func(what *prometheus.Desc, value float64, labels ...string) {
		to <- prometheus.MustNewConstMetric(what, prometheus.GaugeValue, value, labels...)
	}
	status, statusErr := s.Status()
	collectStatus(status, gauge)
	if s.BackupEvery != 0 {
		gauge(backupEvery, s.BackupEvery.Seconds())
		gauge(lastBackup, float64(status.GetLastBackup().GetSeconds()))
	}
	lent, loansErr := s.Loans()
	to <- prometheus.MustNewConstMetric(loans, prometheus.CounterValue, float64(lent))
	free, size, diskErr := diskSpace(s.Dir)
	if size > 0 {
		gauge(diskFree, free)
		gauge(diskSize, size)
	}
	if err := errors.Join(statusErr, loansErr, diskErr); err != nil {
		to <- prometheus.NewInvalidMetric(info, err)
	}
}

func collectStatus(status *kolov1.GetStatusResponse, gauge func(*prometheus.Desc, float64, ...string)) {
	age := func(of *timestamppb.Timestamp) float64 {
		return max(0, status.GetNow().AsTime().Sub(of.AsTime()).Seconds())
	}
	gauge(info, 1, status.GetDepartment(), status.GetKind(), status.GetVersion(), strconv.Itoa(int(status.GetProtocol())))
	gauge(pending, float64(status.GetPending()))
	oldest := 0.0
	for _, item := range status.GetPendingItems() {
		if item.GetSince() != nil {
			oldest = max(oldest, age(item.GetSince()))
		}
	}
	gauge(pendingAge, oldest)
	gauge(unsent, float64(status.GetUnsent()))
	gauge(exceptions, float64(status.GetExceptions()))
	gauge(leader, oneIf(status.GetLeader() != ""))
	gauge(ledgerIndex, float64(status.GetLedgerIndex()))
	gauge(expiry, float64(status.GetCertificateExpires().GetSeconds()))
	reasons := map[string]float64{}
	for _, problem := range status.GetProblems() {
		reasons[problem.GetReason()]++
	}
	for reason, count := range reasons {
		gauge(problems, count, reason)
	}
	for _, peer := range status.GetPeers() {
		who := []string{peer.GetDepartment(), peer.GetKind()}
		gauge(reachable, oneIf(peer.GetReachable() || peer.GetRelayed()), who...)
		gauge(missing, float64(peer.GetMissing()), who...)
		gauge(clockAhead, float64(peer.GetClockAheadMs())/1000, who...)
		if peer.GetLastHeard() != nil {
			gauge(lag, age(peer.GetLastHeard()), who...)
		}
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
