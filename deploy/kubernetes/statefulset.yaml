apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: onefold
  labels: {app.kubernetes.io/name: onefold}
spec:
  replicas: 3
  serviceName: onefold-nodes
  # In order, a node that rebuilds would keep those after it from starting, though they could write.
  podManagementPolicy: Parallel
  # A rollout stops the next node only once the last has stood by for this long.
  minReadySeconds: 30
  updateStrategy:
    type: RollingUpdate
    rollingUpdate: {partition: 0}  # 2 tries a change on one node; see docs/deploy.md
  selector:
    matchLabels: {app.kubernetes.io/name: onefold}
  template:
    metadata:
      labels: {app.kubernetes.io/name: onefold}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # The writer publishes what is pending for up to 20 seconds.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app.kubernetes.io/name: onefold}
      topologySpreadConstraints:
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: onefold}
      containers:
        - name: onefold
          image: onefold
          args:
            - run
            - --config=/etc/onefold/onefold.yaml
            - --data=/var/lib/onefold
            - --listen=:8480
            - --log-format=json
          ports:
            - {name: http, containerPort: 8480}
          # /healthz answers while the store is opened or rebuilt, so no rebuild is too long.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          # A stuck writer is replaced through Kafka within seconds, so this can be patient.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 20
            timeoutSeconds: 10
            failureThreshold: 6
          # The writer is ready, and so is a standby that has caught up.
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 3
            failureThreshold: 2
          # Any node may have to write, so each is sized for that; see docs/performance.md.
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/onefold}
            - {name: config, mountPath: /etc/onefold, readOnly: true}
            - {name: secrets, mountPath: /run/secrets/onefold, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap: {name: onefold}
        - name: secrets
          secret: {secretName: onefold, defaultMode: 0440}
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
