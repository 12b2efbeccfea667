# For the Prometheus Operator. It scrapes nodes that are not ready too.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: onefold
  labels: {app.kubernetes.io/name: onefold}
spec:
  jobLabel: app.kubernetes.io/name  # The alerts expect the job "onefold".
  selector:
    matchLabels: {app.kubernetes.io/name: onefold}
  podMetricsEndpoints:
    - port: http
      interval: 15s
      relabelings:
        # A pod's name outlasts a restart, and its address does not.
        - {sourceLabels: [__meta_kubernetes_pod_name], targetLabel: instance}
