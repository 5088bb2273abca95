apiVersion: v1
kind: Service
metadata:
  name: pumplife
  labels: {app.kubernetes.io/name: pumplife}
spec:
  clusterIP: None
  # The pod is not ready while its broker is lost, which is when its metrics and pages are wanted most.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: pumplife}
  ports:
    - {name: http, port: 9610, targetPort: http}
