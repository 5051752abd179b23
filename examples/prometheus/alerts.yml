# Alerts for nodes that are scraped as the job "kolo". They suit branches that
# run day and night. Where computers are switched off, lengthen KoloNodeDown,
# KoloNoLeader and KoloBranchBehind.
groups:
  - name: kolo
    rules:
      - alert: KoloNodeDown
        expr: up{job="kolo"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Start its node, or mend its link."

      - alert: KoloNeedsAttention
        expr: kolo_problems > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} reports {{ $labels.reason }}. `kolo status` says what to do."

      - alert: KoloCallsFail
        expr: >-
          sum by (instance) (increase(kolo_call_failures_total{code=~"Internal|ResourceExhausted"}[10m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "Calls fail at {{ $labels.instance }}. Look at its disk and its log."

      - alert: KoloLoansSlow
        expr: >-
          histogram_quantile(0.9, sum by (instance, le) (rate(kolo_call_duration_seconds_bucket{method="DeskService/Lend"}[15m]))) > 0.5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "A tenth of the loans at {{ $labels.instance }} take over half a second. Look at its disk."

      - alert: KoloNoLeader
        expr: kolo_ledger_leader_reachable == 0 and on (instance) kolo_info{kind="branch"}
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} reaches no leader, so its moves wait. Start the voters, or mend its link."

      - alert: KoloMovesStuck
        expr: kolo_pending_oldest_seconds > 24 * 3600
        labels: {severity: warning}
        annotations:
          summary: "A move at {{ $labels.instance }} has been pending for over a day. `kolo status` says for whom."

      - alert: KoloRecordsUnsent
        expr: min_over_time(kolo_unsent_records[1h]) > 0 and on (instance) max by (instance) (kolo_peer_reachable) == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is alone, and has records that exist on its disk only."

      - alert: KoloBranchBehind
        expr: kolo_peer_lag_seconds{kind="branch"} > 3600
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has had no news of branch {{ $labels.peer }} for over an hour."

      - alert: KoloBookmobileAway
        expr: min by (peer) (kolo_peer_lag_seconds{kind="bookmobile"}) > 7 * 24 * 3600
        labels: {severity: warning}
        annotations:
          summary: "Bookmobile {{ $labels.peer }} has not called in for a week, and no member can be erased until it does."

      - alert: KoloDiskLow
        expr: kolo_disk_free_bytes < 2e9 or kolo_disk_free_bytes / kolo_disk_size_bytes < 0.05
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "The disk of {{ $labels.instance }} is nearly full. A node with a full disk cannot lend."

      - alert: KoloCertificateExpires
        expr: kolo_certificate_expiry_timestamp_seconds - time() < 30 * 24 * 3600
        for: 2h
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.instance }} has not renewed itself. Look at its clock and its disk."

      - alert: KoloBackupOld
        expr: time() - kolo_backup_last_timestamp_seconds > 2 * kolo_backup_interval_seconds
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has missed a backup. `kolo status` says why."

      - alert: KoloVersionsDiffer
        expr: count(count by (version) (kolo_info)) > 1
        for: 7d
        labels: {severity: warning}
        annotations:
          summary: "An upgrade has been left unfinished for a week."
