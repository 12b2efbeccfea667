# A drain leaves a writer and a standby.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: onefold
  labels: {app.kubernetes.io/name: onefold}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: onefold}
