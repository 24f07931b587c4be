apiVersion: v1
kind: Service
metadata:
  name: gtpagent-controller
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: gtpagent-controller}
  ports:
    - {name: grpc, port: 9750}
    - {name: rest, port: 9470}
