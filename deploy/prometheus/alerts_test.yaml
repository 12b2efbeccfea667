# Run with: promtool test rules alerts_test.yaml
# In each test the instance "bad" must fire, and the others must not.
rule_files: [alerts.yaml]
evaluation_interval: 1m

tests:
  - name: down
    interval: 1m
    input_series:
      - {series: 'up{job="onefold",instance="bad"}', values: 1 0x10}
      - {series: 'up{job="onefold",instance="restarted"}', values: 1 0 1x10}
    alert_rule_test:
      - {alertname: OnefoldDown, eval_time: 2m, exp_alerts: []}
      - alertname: OnefoldDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: onefold, instance: bad}
            exp_annotations:
              summary: onefold cannot be scraped.
              runbook: docs/operations.md#onefolddown

  - name: no target at all
    interval: 1m
    alert_rule_test:
      - alertname: OnefoldDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: onefold}
            exp_annotations:
              summary: onefold cannot be scraped.
              runbook: docs/operations.md#onefolddown

  - name: not ready
    interval: 1m
    input_series:
      - {series: 'onefold_ready{job="onefold",instance="bad"}', values: 0x15}
      - {series: 'onefold_ready{job="onefold",instance="starting"}', values: 0x5 1x10}
    alert_rule_test:
      - {alertname: OnefoldNotReady, eval_time: 9m, exp_alerts: []}
      - alertname: OnefoldNotReady
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical, job: onefold, instance: bad}
            exp_annotations:
              summary: onefold has not been ready for 10 minutes.
              runbook: docs/operations.md#onefoldnotready

  - name: stalled input
    interval: 1m
    input_series:
      - {series: 'onefold_lag_messages{job="onefold",instance="bad",topic="crm",partition="0"}', values: 5x10}
      - {series: 'onefold_messages_total{job="onefold",instance="bad",topic="crm"}', values: 9x10}
      - {series: 'onefold_lag_messages{job="onefold",instance="idle",topic="crm",partition="0"}', values: 0x10}
      - {series: 'onefold_messages_total{job="onefold",instance="idle",topic="crm"}', values: 9x10}
      - {series: 'onefold_lag_messages{job="onefold",instance="busy",topic="crm",partition="0"}', values: 5x10}
      - {series: 'onefold_messages_total{job="onefold",instance="busy",topic="crm"}', values: 0+9x10}
    alert_rule_test:
      - {alertname: OnefoldInputStalled, eval_time: 4m, exp_alerts: []}
      - alertname: OnefoldInputStalled
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, job: onefold, instance: bad, topic: crm}
            exp_annotations:
              summary: Messages are waiting on crm and none is being read.
              runbook: docs/operations.md#onefoldinputstalled

  - name: pending events
    interval: 1m
    input_series:
      - {series: 'onefold_pending_events{job="onefold",instance="bad"}', values: 5x10}
      - {series: 'onefold_events_published_total{job="onefold",instance="bad",topic="onefold.profiles"}', values: 9x10}
      - {series: 'onefold_pending_events{job="onefold",instance="idle"}', values: 0x10}
      - {series: 'onefold_events_published_total{job="onefold",instance="idle",topic="onefold.profiles"}', values: 9x10}
      - {series: 'onefold_pending_events{job="onefold",instance="busy"}', values: 5x10}
      - {series: 'onefold_events_published_total{job="onefold",instance="busy",topic="onefold.profiles"}', values: 0+9x10}
      - {series: 'onefold_events_published_total{job="onefold",instance="busy",topic="onefold.rejects"}', values: 0x10}
    alert_rule_test:
      - {alertname: OnefoldPendingEventsStuck, eval_time: 4m, exp_alerts: []}
      - alertname: OnefoldPendingEventsStuck
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, job: onefold, instance: bad}
            exp_annotations:
              summary: Events are waiting for Kafka and none is being committed.
              runbook: docs/operations.md#onefoldpendingeventsstuck

  - name: lag
    interval: 1m
    input_series:
      - {series: 'onefold_lag_messages{job="onefold",instance="bad",topic="crm",partition="0"}', values: 20000+1000x20}
      - {series: 'onefold_lag_messages{job="onefold",instance="catching-up",topic="crm",partition="0"}', values: 900000-1000x20}
      - {series: 'onefold_lag_messages{job="onefold",instance="slight",topic="crm",partition="0"}', values: 0+10x20}
    alert_rule_test:
      - {alertname: OnefoldLagGrowing, eval_time: 14m, exp_alerts: []}
      - alertname: OnefoldLagGrowing
        eval_time: 18m
        exp_alerts:
          - exp_labels: {severity: warning, job: onefold, instance: bad, topic: crm}
            exp_annotations:
              summary: onefold is falling behind on crm.
              runbook: docs/operations.md#onefoldlaggrowing

  - name: latency
    interval: 1m
    input_series:
      - {series: 'onefold_end_to_end_latency_seconds_bucket{job="onefold",instance="bad",le="10"}', values: 0+950x20}
      - {series: 'onefold_end_to_end_latency_seconds_bucket{job="onefold",instance="bad",le="30"}', values: 0+1000x20}
      - {series: 'onefold_end_to_end_latency_seconds_bucket{job="onefold",instance="bad",le="+Inf"}', values: 0+1000x20}
      - {series: 'onefold_end_to_end_latency_seconds_bucket{job="onefold",instance="quick",le="10"}', values: 0+995x20}
      - {series: 'onefold_end_to_end_latency_seconds_bucket{job="onefold",instance="quick",le="30"}', values: 0+1000x20}
      - {series: 'onefold_end_to_end_latency_seconds_bucket{job="onefold",instance="quick",le="+Inf"}', values: 0+1000x20}
    alert_rule_test:
      - {alertname: OnefoldHighLatency, eval_time: 14m, exp_alerts: []}
      - alertname: OnefoldHighLatency
        eval_time: 18m
        exp_alerts:
          - exp_labels: {severity: warning, job: onefold, instance: bad}
            exp_annotations:
              summary: Over 1% of batches take more than 10 seconds from input to output.
              runbook: docs/operations.md#onefoldhighlatency

  - name: rejects
    interval: 1m
    input_series:
      - {series: 'onefold_rejects_total{job="onefold",instance="bad",feed="crm",cause="invalid_json"}', values: 0 0 1x20}
      - {series: 'onefold_rejects_total{job="onefold",instance="bad",cause="other"}', values: 0 0 1x20}
      - {series: 'onefold_rejects_total{job="onefold",instance="mended",feed="crm",cause="invalid_json"}', values: 7x22}
    alert_rule_test:
      - alertname: OnefoldRejects
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, job: onefold, instance: bad, feed: crm, cause: invalid_json}
            exp_annotations:
              summary: Input of crm was rejected as invalid_json.
              runbook: docs/operations.md#onefoldrejects
          - exp_labels: {severity: warning, job: onefold, instance: bad, cause: other}
            exp_annotations:
              summary: Input of requests or commands was rejected as other.
              runbook: docs/operations.md#onefoldrejects
      - {alertname: OnefoldRejects, eval_time: 20m, exp_alerts: []}

  - name: registry retries
    interval: 1m
    input_series:
      - {series: 'onefold_registry_retries_total{job="onefold",instance="bad"}', values: 0+4x10}
      - {series: 'onefold_registry_retries_total{job="onefold",instance="blip"}', values: 0 4x10}
    alert_rule_test:
      - {alertname: OnefoldRegistryRetries, eval_time: 3m, exp_alerts: []}
      - alertname: OnefoldRegistryRetries
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: onefold, instance: bad}
            exp_annotations:
              summary: Calls to the schema registry keep failing.
              runbook: docs/operations.md#onefoldregistryretries

  - name: jitter
    interval: 1m
    input_series:
      - {series: 'onefold_jitter_records_total{job="onefold",instance="bad"}', values: 0 200x20}
      - {series: 'onefold_store_records{job="onefold",instance="bad"}', values: 10000x21}
      - {series: 'onefold_jitter_records_total{job="onefold",instance="steady"}', values: 0 199x20}
      - {series: 'onefold_store_records{job="onefold",instance="steady"}', values: 10000x21}
      - {series: 'onefold_jitter_records_total{job="onefold",instance="emptied"}', values: 0 5x20}
      - {series: 'onefold_store_records{job="onefold",instance="emptied"}', values: 0x21}
    alert_rule_test:
      - {alertname: OnefoldJitter, eval_time: 10m, exp_alerts: []}
      - alertname: OnefoldJitter
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, job: onefold, instance: bad}
            exp_annotations:
              summary: At least 2% of the records changed profile within a day.
              runbook: docs/operations.md#onefoldjitter

  - name: capped blocks
    interval: 1m
    input_series:
      - {series: 'onefold_store_capped_blocks{job="onefold",instance="bad"}', values: 0 0 1x70}
      - {series: 'onefold_store_capped_blocks{job="onefold",instance="known"}', values: 3x72}
    alert_rule_test:
      - alertname: OnefoldCappedBlocks
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: info, job: onefold, instance: bad}
            exp_annotations:
              summary: More blocks are over the cap than within the last hour.
              runbook: docs/operations.md#onefoldcappedblocks
      - {alertname: OnefoldCappedBlocks, eval_time: 65m, exp_alerts: []}

  - name: overdue erasure
    interval: 1m
    input_series:
      - {series: 'onefold_erasures_overdue{job="onefold",instance="bad"}', values: 0 1x10}
      - {series: 'onefold_erasures_overdue{job="onefold",instance="restarted"}', values: 0 2 2 0x8}
    alert_rule_test:
      - {alertname: OnefoldErasureOverdue, eval_time: 5m, exp_alerts: []}
      - alertname: OnefoldErasureOverdue
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, job: onefold, instance: bad}
            exp_annotations:
              summary: Erased values may be in the store's files for longer than privacy.erase_within.
              runbook: docs/privacy.md#onefolderasureoverdue

  - name: request held, over a restart
    interval: 30m
    input_series:
      - {series: 'onefold_privacy_requests_held{job="onefold",instance="bad"}', values: 0 1x20 stale _ 1x30 0x4}
      - {series: 'onefold_privacy_requests_held{job="onefold",instance="tended"}', values: 0 1x20 0 1x36}
      - {series: 'onefold_privacy_requests_held{job="onefold",instance="new"}', values: _x40 1x18}
    alert_rule_test:
      - {alertname: OnefoldRequestHeld, eval_time: 23h, exp_alerts: []}
      - alertname: OnefoldRequestHeld
        eval_time: 25h
        exp_alerts:
          - exp_labels: {severity: warning, job: onefold, instance: bad}
            exp_annotations:
              summary: Privacy requests have awaited confirmation for a day.
              runbook: docs/privacy.md#onefoldrequestheld
      - {alertname: OnefoldRequestHeld, eval_time: 28h, exp_alerts: []}

  - name: erased records return
    interval: 1m
    input_series:
      - {series: 'onefold_erased_returns_total{job="onefold",instance="bad",feed="crm",action="accepted"}', values: 0 0 1x70}
      - {series: 'onefold_erased_returns_total{job="onefold",instance="long-ago",feed="crm",action="refused"}', values: 4x72}
    alert_rule_test:
      - alertname: OnefoldErasedRecordsReturn
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, job: onefold, instance: bad, feed: crm, action: accepted}
            exp_annotations:
              summary: Erased records of crm were sent with newer data, which was accepted.
              runbook: docs/privacy.md#onefolderasedrecordsreturn
      - {alertname: OnefoldErasedRecordsReturn, eval_time: 65m, exp_alerts: []}
