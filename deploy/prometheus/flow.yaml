# Alerts for onefold-flow. They expect its scrape job to be called "onefold-flow".
# Each has a runbook entry in docs/workflows.md, and a test in flow_test.yaml.
groups:
  - name: onefold-flow
    rules:
      - alert: OnefoldFlowDown
        expr: up{job="onefold-flow"} == 0 or absent(up{job="onefold-flow"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: onefold-flow cannot be scraped, so no workflow may be running.
          runbook: docs/workflows.md#alerts

      - alert: OnefoldWorkflowOverdue
        expr: onefold_flow_sla_overdue_seconds > 0
        labels: {severity: critical}
        annotations:
          summary: Workflow {{ $labels.workflow }} has missed its SLA.
          runbook: docs/workflows.md#alerts

      - alert: OnefoldWorkflowStateFault
        expr: onefold_flow_state_fault == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The state of workflow {{ $labels.workflow }} cannot be read or written.
          runbook: docs/workflows.md#alerts

      - alert: OnefoldWorkflowFailing
        expr: onefold_flow_failing == 1
        labels: {severity: warning}
        annotations:
          summary: The last run of workflow {{ $labels.workflow }} failed.
          runbook: docs/workflows.md#alerts

      - alert: OnefoldWorkflowFilesMissing
        expr: onefold_flow_missing_files > 0 and onefold_flow_running == 0
        labels: {severity: warning}
        annotations:
          summary: Workflow {{ $labels.workflow }} ended without some of its files.
          runbook: docs/workflows.md#alerts

      - alert: OnefoldNotificationLost
        expr: increase(onefold_flow_undelivered_notifications_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: A notification about workflow {{ $labels.workflow }} was not delivered.
          runbook: docs/workflows.md#alerts
