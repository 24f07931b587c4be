# For `gtpagent node` on the UPF 3 of mesh-controller.yaml, which is an anchor.
version: 1

node:
  id: 3
  device: upfgtp
  controller:
    address: 10.0.4.1:9750
    token_file: node.token

  telemetry:
    roles: [source, transit, sink]
    sampling: 6
    instructions: all
    max_hops: 16
    probe_interval: 500ms       # so that an idle link is measured, and a dead one found
    report_budget: 1000
    peers:                      # its neighbours in the mesh
      - {address: 10.0.9.1, capacity: 1gbit}
      - {address: 10.0.9.4, capacity: 1gbit}

  routes:                       # anchors only: a route to each UE, for a routing daemon to announce
    table: 2152
