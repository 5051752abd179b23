# Run with: promtool test rules alerts_test.yml
rule_files: [alerts.yml]
evaluation_interval: 1h
tests:
  - name: each alert fires for the node in trouble, and none for the sound one
    interval: 5m
    input_series:
      - {series: 'up{job="kolo",instance="off"}', values: 0x2100}
      - {series: 'kolo_info{instance="bad",kind="branch",version="1"}', values: 1x2100}
      - {series: 'kolo_problems{instance="bad",reason="disk_fault"}', values: 1x2100}
      - {series: 'kolo_call_failures_total{instance="bad",code="Internal"}', values: 0+1x2100}
      - {series: 'kolo_call_duration_seconds_bucket{instance="bad",method="DeskService/Lend",le="0.5"}', values: 0+5x2100}
      - {series: 'kolo_call_duration_seconds_bucket{instance="bad",method="DeskService/Lend",le="1"}', values: 0+10x2100}
      - {series: 'kolo_call_duration_seconds_bucket{instance="bad",method="DeskService/Lend",le="+Inf"}', values: 0+10x2100}
      - {series: 'kolo_ledger_leader_reachable{instance="bad"}', values: 0x2100}
      - {series: 'kolo_pending_oldest_seconds{instance="bad"}', values: 0+300x2100}
      - {series: 'kolo_unsent_records{instance="bad"}', values: 3x2100}
      - {series: 'kolo_peer_reachable{instance="bad",peer="02"}', values: 0x2100}
      - {series: 'kolo_peer_lag_seconds{instance="bad",peer="02",kind="branch"}', values: 0+300x2100}
      - {series: 'kolo_peer_lag_seconds{instance="bad",peer="07",kind="bookmobile"}', values: 0+300x2100}
      - {series: 'kolo_peer_lag_seconds{instance="bad",peer="08",kind="bookmobile"}', values: 0+300x2100}
      - {series: 'kolo_disk_free_bytes{instance="bad"}', values: 4e9x2100}
      - {series: 'kolo_disk_size_bytes{instance="bad"}', values: 100e9x2100}
      - {series: 'kolo_certificate_expiry_timestamp_seconds{instance="bad"}', values: 2000000x2100}
      - {series: 'kolo_backup_last_timestamp_seconds{instance="bad"}', values: 0x2100}
      - {series: 'kolo_backup_interval_seconds{instance="bad"}', values: 86400x2100}

      - {series: 'up{job="kolo",instance="good"}', values: 1x2100}
      - {series: 'kolo_info{instance="good",kind="branch",version="2"}', values: 1x2100}
      - {series: 'kolo_call_failures_total{instance="good",code="InvalidArgument"}', values: 0+1x2100}
      - {series: 'kolo_call_duration_seconds_bucket{instance="good",method="DeskService/Lend",le="0.5"}', values: 0+10x2100}
      - {series: 'kolo_call_duration_seconds_bucket{instance="good",method="DeskService/Lend",le="+Inf"}', values: 0+10x2100}
      - {series: 'kolo_ledger_leader_reachable{instance="good"}', values: 1x2100}
      - {series: 'kolo_pending_oldest_seconds{instance="good"}', values: 0x2100}
      - {series: 'kolo_unsent_records{instance="good"}', values: 1x2100}
      - {series: 'kolo_peer_reachable{instance="good",peer="02"}', values: 1x2100}
      - {series: 'kolo_peer_lag_seconds{instance="good",peer="02",kind="branch"}', values: 2x2100}
      - {series: 'kolo_peer_lag_seconds{instance="good",peer="08",kind="bookmobile"}', values: 7200x2100}
      - {series: 'kolo_disk_free_bytes{instance="good"}', values: 40e9x2100}
      - {series: 'kolo_disk_size_bytes{instance="good"}', values: 100e9x2100}
      - {series: 'kolo_certificate_expiry_timestamp_seconds{instance="good"}', values: 30000000x2100}
      - {series: 'kolo_backup_last_timestamp_seconds{instance="good"}', values: 0+300x2100}
      - {series: 'kolo_backup_interval_seconds{instance="good"}', values: 86400x2100}
    promql_expr_test:
      - expr: count by (alertname, instance, peer) (ALERTS{alertstate="firing"})
        eval_time: 7d6h
        exp_samples:
          - {labels: '{alertname="KoloNodeDown",instance="off"}', value: 1}
          - {labels: '{alertname="KoloNeedsAttention",instance="bad"}', value: 1}
          - {labels: '{alertname="KoloCallsFail",instance="bad"}', value: 1}
          - {labels: '{alertname="KoloLoansSlow",instance="bad"}', value: 1}
          - {labels: '{alertname="KoloNoLeader",instance="bad"}', value: 1}
          - {labels: '{alertname="KoloMovesStuck",instance="bad"}', value: 1}
          - {labels: '{alertname="KoloRecordsUnsent",instance="bad"}', value: 1}
          - {labels: '{alertname="KoloBranchBehind",instance="bad",peer="02"}', value: 1}
          - {labels: '{alertname="KoloBookmobileAway",peer="07"}', value: 1}
          - {labels: '{alertname="KoloDiskLow",instance="bad"}', value: 1}
          - {labels: '{alertname="KoloCertificateExpires",instance="bad"}', value: 1}
          - {labels: '{alertname="KoloBackupOld",instance="bad"}', value: 1}
          - {labels: '{alertname="KoloVersionsDiffer"}', value: 1}
