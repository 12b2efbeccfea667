# Run with: promtool test rules flow_test.yaml
# In each test the series "bad" must fire, and the others must not.
rule_files: [flow.yaml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="onefold-flow",instance="bad"}', values: 1 0x10}
      - {series: 'up{job="onefold-flow",instance="restarted"}', values: 1 0 0 1x10}
    alert_rule_test:
      - {alertname: OnefoldFlowDown, eval_time: 5m, exp_alerts: []}
      - alertname: OnefoldFlowDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, job: onefold-flow, instance: bad}
            exp_annotations:
              summary: onefold-flow cannot be scraped, so no workflow may be running.
              runbook: docs/workflows.md#alerts

  - interval: 1m
    input_series:
      - {series: 'onefold_flow_sla_overdue_seconds{workflow="bad"}', values: 0 0 30 90}
      - {series: 'onefold_flow_sla_overdue_seconds{workflow="punctual"}', values: 0x3}
    alert_rule_test:
      - {alertname: OnefoldWorkflowOverdue, eval_time: 1m, exp_alerts: []}
      - alertname: OnefoldWorkflowOverdue
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, workflow: bad}
            exp_annotations:
              summary: Workflow bad has missed its SLA.
              runbook: docs/workflows.md#alerts

  - interval: 1m
    input_series:
      - {series: 'onefold_flow_state_fault{workflow="bad"}', values: 0 1x10}
      - {series: 'onefold_flow_state_fault{workflow="brief"}', values: 0 1 0x10}
    alert_rule_test:
      - {alertname: OnefoldWorkflowStateFault, eval_time: 5m, exp_alerts: []}
      - alertname: OnefoldWorkflowStateFault
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, workflow: bad}
            exp_annotations:
              summary: The state of workflow bad cannot be read or written.
              runbook: docs/workflows.md#alerts

  - interval: 1m
    input_series:
      - {series: 'onefold_flow_failing{workflow="bad"}', values: 0 1 1}
      - {series: 'onefold_flow_failing{workflow="good"}', values: 0x2}
    alert_rule_test:
      - {alertname: OnefoldWorkflowFailing, eval_time: 0m, exp_alerts: []}
      - alertname: OnefoldWorkflowFailing
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, workflow: bad}
            exp_annotations:
              summary: The last run of workflow bad failed.
              runbook: docs/workflows.md#alerts

  - interval: 1m
    input_series:
      - {series: 'onefold_flow_missing_files{workflow="bad"}', values: 2x3}
      - {series: 'onefold_flow_running{workflow="bad"}', values: 1 1 0 0}
      - {series: 'onefold_flow_missing_files{workflow="waiting"}', values: 2x3}
      - {series: 'onefold_flow_running{workflow="waiting"}', values: 1x3}
      - {series: 'onefold_flow_missing_files{workflow="complete"}', values: 0x3}
      - {series: 'onefold_flow_running{workflow="complete"}', values: 0x3}
    alert_rule_test:
      - {alertname: OnefoldWorkflowFilesMissing, eval_time: 1m, exp_alerts: []}
      - alertname: OnefoldWorkflowFilesMissing
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, workflow: bad}
            exp_annotations:
              summary: Workflow bad ended without some of its files.
              runbook: docs/workflows.md#alerts

  - interval: 1m
    input_series:
      - {series: 'onefold_flow_undelivered_notifications_total{workflow="bad"}', values: 0 0 1 1}
      - {series: 'onefold_flow_undelivered_notifications_total{workflow="long-ago"}', values: 4x3}
    alert_rule_test:
      - {alertname: OnefoldNotificationLost, eval_time: 1m, exp_alerts: []}
      - alertname: OnefoldNotificationLost
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, workflow: bad}
            exp_annotations:
              summary: A notification about workflow bad was not delivered.
              runbook: docs/workflows.md#alerts
