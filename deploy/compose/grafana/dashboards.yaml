apiVersion: 1
providers:
  - {name: onefold, type: file, options: {path: /etc/grafana/dashboards}}
