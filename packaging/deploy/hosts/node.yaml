# /etc/gtpagent/node.yaml on each UPF. The id, the roles and the peers differ between them.
version: 1

node:
  id: 1
  telemetry:
    roles: [source, sink]       # an edge UPF; a middle one is [transit]
    sampling: 6
    instructions: all
    probe_interval: 1s
    report_budget: 100          # reports per second: the sum over all sources must fit the store
    # The N9 addresses of its neighbours that run gtp5gx. Never list a gNB.
    peers:
      - {address: 10.9.1.2, capacity: 1gbit}

  controller:
    address: collectors.example.net:9750        # a name with the addresses of all collectors
    token_file: node.token
    tls: {ca_file: ca.pem}
