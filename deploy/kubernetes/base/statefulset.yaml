apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: pumplife
  labels: {app.kubernetes.io/name: pumplife}
spec:
  # Never more. Two would share one MQTT client id, and each ledger would get a part of the messages.
  replicas: 1
  serviceName: pumplife
  # With the default, a pod that is not ready would hold up the very change that mends it.
  podManagementPolicy: Parallel
  persistentVolumeClaimRetentionPolicy: {whenDeleted: Retain, whenScaled: Retain}
  selector:
    matchLabels: {app.kubernetes.io/name: pumplife}
  template:
    metadata:
      labels: {app.kubernetes.io/name: pumplife}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # they would put variables named PUMPLIFE_... in the environment
      terminationGracePeriodSeconds: 90
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001  # lets it write the volume and read the secrets
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: pumplife
          image: pumplife
          args: [run, --log-format, json]
          ports:
            - {name: http, containerPort: 9610}
          # Up to 30 min: the ledger is checked, and after an upgrade converted, before the port is opened.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 360
          # Not /readyz: a restart does not bring a broker back.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 30
            timeoutSeconds: 10
            failureThreshold: 4
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/pumplife}
            - {name: config, mountPath: /etc/pumplife, readOnly: true}
            - {name: secrets, mountPath: /run/pumplife, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap: {name: pumplife}
        - name: secrets
          secret: {secretName: pumplife, defaultMode: 288}  # 0440
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        # A local or block volume. SQLite's write-ahead log is not safe on NFS or SMB.
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
