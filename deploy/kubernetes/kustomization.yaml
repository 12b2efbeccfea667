# Three nodes, of which one writes. See docs/deploy.md for the secret that they need.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: onefold

resources:
  - statefulset.yaml
  - services.yaml
  - disruption-budget.yaml
  # - pod-monitor.yaml  # with the Prometheus Operator

# The map's name has a hash of the file, so a change restarts the nodes, one by one.
configMapGenerator:
  - name: onefold
    files: [onefold.yaml]

images:
  - {name: onefold, newName: registry.example.org/onefold, newTag: v1.0.0}
