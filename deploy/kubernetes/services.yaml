# The API and the console. Any ready node will do: each serves reads, and changes go through Kafka.
apiVersion: v1
kind: Service
metadata:
  name: onefold
  labels: {app.kubernetes.io/name: onefold}
spec:
  selector: {app.kubernetes.io/name: onefold}
  ports:
    - {name: http, port: 8480, targetPort: http}
---
# A name for each node, ready or not, by which Prometheus can find them.
apiVersion: v1
kind: Service
metadata:
  name: onefold-nodes
  labels: {app.kubernetes.io/name: onefold}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: onefold}
  ports:
    - {name: http, port: 8480, targetPort: http}
