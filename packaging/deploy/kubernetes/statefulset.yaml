apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: gtpagent-controller
spec:
  serviceName: gtpagent-controller
  replicas: 1                   # more need MariaDB in place of SQLite
  selector:
    matchLabels: {app.kubernetes.io/name: gtpagent-controller}
  template:
    metadata:
      labels: {app.kubernetes.io/name: gtpagent-controller}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: gtpagent
          image: gtp5gx-tools
          args: [controller, -c, /etc/gtpagent/controller.yaml]
          ports:
            - {name: grpc, containerPort: 9750}
            - {name: rest, containerPort: 9470}
          # /v1/health wants the token.
          readinessProbe:
            tcpSocket: {port: rest}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {memory: 512Mi}
          volumeMounts:
            - {name: settings, mountPath: /etc/gtpagent, readOnly: true}
            - {name: store, mountPath: /var/lib/gtpagent}
      volumes:
        - name: settings
          projected:
            defaultMode: 0440
            sources:
              - configMap: {name: gtpagent-controller}
              - secret:
                  name: gtpagent
                  items:
                    - {key: node.token, path: node.token}
                    - {key: rest.token, path: rest.token}
  volumeClaimTemplates:
    - metadata: {name: store}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 2Gi}      # for the max_reports of controller.yaml
