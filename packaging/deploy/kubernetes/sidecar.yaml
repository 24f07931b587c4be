# The node agent, in the pod and so in the network namespace of go-upf's device.
- op: add
  path: /spec/template/spec/containers/-
  value:
    name: gtpagent
    image: gtp5gx-tools
    args: [node, -c, /etc/gtpagent/$(NF).yaml]
    env:
      - name: NF                # upf, iupf1, psaupf1 or psaupf2
        valueFrom:
          fieldRef:
            fieldPath: metadata.labels['nf']
    # Kubernetes gives a capability to root only.
    securityContext:
      runAsUser: 0
      allowPrivilegeEscalation: false
      readOnlyRootFilesystem: true
      capabilities: {drop: [ALL], add: [NET_ADMIN]}
      seccompProfile: {type: RuntimeDefault}
    resources:
      requests: {cpu: 20m, memory: 32Mi}
      limits: {memory: 128Mi}   # its buffer is 64 MiB
    volumeMounts:
      - {name: gtpagent, mountPath: /etc/gtpagent, readOnly: true}

- op: add
  path: /spec/template/spec/volumes/-
  value:
    name: gtpagent
    projected:
      defaultMode: 0400
      sources:
        - configMap: {name: gtpagent-nodes}
        - secret:
            name: gtpagent
            items: [{key: node.token, path: node.token}]
