# Alerts for onefold. They expect its scrape job to be called "onefold".
# Each has a runbook entry in the docs, and a test in alerts_test.yaml.
groups:
  - name: onefold
    rules:
      - alert: OnefoldDown
        expr: up{job="onefold"} == 0 or absent(up{job="onefold"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: onefold cannot be scraped.
          runbook: docs/operations.md#onefolddown

      - alert: OnefoldNotReady
        expr: onefold_ready == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: onefold has not been ready for 10 minutes.
          runbook: docs/operations.md#onefoldnotready

      - alert: OnefoldInputStalled
        expr: |
          sum by (job, instance, topic) (onefold_lag_messages) > 0
          and on (job, instance, topic) increase(onefold_messages_total[2m]) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Messages are waiting on {{ $labels.topic }} and none is being read.
          runbook: docs/operations.md#onefoldinputstalled

      - alert: OnefoldPendingEventsStuck
        expr: |
          onefold_pending_events > 0
          and on (job, instance) sum by (job, instance) (increase(onefold_events_published_total[2m])) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Events are waiting for Kafka and none is being committed.
          runbook: docs/operations.md#onefoldpendingeventsstuck

      - alert: OnefoldLagGrowing
        expr: |
          sum by (job, instance, topic) (onefold_lag_messages) > 10000
          and sum by (job, instance, topic) (deriv(onefold_lag_messages[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: onefold is falling behind on {{ $labels.topic }}.
          runbook: docs/operations.md#onefoldlaggrowing

      - alert: OnefoldHighLatency
        expr: histogram_quantile(0.99, rate(onefold_end_to_end_latency_seconds_bucket[5m])) > 10
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of batches take more than 10 seconds from input to output.
          runbook: docs/operations.md#onefoldhighlatency

      - alert: OnefoldRejects
        expr: increase(onefold_rejects_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Input of {{ or $labels.feed "requests or commands" }} was rejected as {{ $labels.cause }}.
          runbook: docs/operations.md#onefoldrejects

      # The window is shorter than the wait, so a single retry never fires.
      - alert: OnefoldRegistryRetries
        expr: increase(onefold_registry_retries_total[3m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Calls to the schema registry keep failing.
          runbook: docs/operations.md#onefoldregistryretries

      - alert: OnefoldJitter
        expr: increase(onefold_jitter_records_total[1d]) / (onefold_store_records > 0) >= 0.02
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: At least 2% of the records changed profile within a day.
          runbook: docs/operations.md#onefoldjitter

      # The counter by strategy appears only with its first block, which a rate would miss.
      - alert: OnefoldCappedBlocks
        expr: onefold_store_capped_blocks > min_over_time(onefold_store_capped_blocks[1h])
        labels: {severity: info}
        annotations:
          summary: More blocks are over the cap than within the last hour.
          runbook: docs/operations.md#onefoldcappedblocks

      - alert: OnefoldErasureOverdue
        expr: onefold_erasures_overdue > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Erased values may be in the store's files for longer than privacy.erase_within.
          runbook: docs/privacy.md#onefolderasureoverdue

      # A window rides out restarts and failed scrapes, each of which would begin a long "for" anew.
      - alert: OnefoldRequestHeld
        expr: |
          min_over_time(onefold_privacy_requests_held[1d]) > 0
          and last_over_time(onefold_privacy_requests_held[1h] offset 1d) > 0
        labels: {severity: warning}
        annotations:
          summary: Privacy requests have awaited confirmation for a day.
          runbook: docs/privacy.md#onefoldrequestheld

      - alert: OnefoldErasedRecordsReturn
        expr: increase(onefold_erased_returns_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: Erased records of {{ $labels.feed }} were sent with newer data, which was {{ $labels.action }}.
          runbook: docs/privacy.md#onefolderasedrecordsreturn
