# For the Prometheus operator. free5GC's own PodMonitor sends no token.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: gtpagent-controller
  labels:
    release: prometheus         # the Helm release of kube-prometheus-stack
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: gtpagent-controller}
  podMetricsEndpoints:
    - port: rest
      interval: 15s
      authorization:
        credentials: {name: gtpagent, key: rest.token}
      relabelings:
        - {targetLabel: job, replacement: gtp5gx}
