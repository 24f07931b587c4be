# Adds a controller to free5GC's chart, and a node agent to each of its UPFs.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - chart.yaml                  # what Helm has rendered; post-render.sh puts it here
  - statefulset.yaml
  - service.yaml

images:
  - name: gtp5gx-tools
    newName: registry.example.net/gtp5gx-tools
    newTag: 0.1.0

configMapGenerator:
  - name: gtpagent-controller
    files: [controller.yaml]
  - name: gtpagent-nodes
    files: [nodes/upf.yaml, nodes/iupf1.yaml, nodes/psaupf1.yaml, nodes/psaupf2.yaml]
    # A new name would replace the UPFs' pods, and end their sessions.
    options: {disableNameSuffixHash: true}

patches:
  - path: sidecar.yaml
    target:
      kind: Deployment
      labelSelector: app.kubernetes.io/name=free5gc-upf
