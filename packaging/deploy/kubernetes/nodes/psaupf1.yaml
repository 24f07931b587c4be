# The first anchor of the architecture "ulcl".
version: 1

node:
  id: 3
  name: psaupf1
  controller: {address: "gtpagent-controller:9750", token_file: node.token}
  telemetry:
    roles: [source, sink]
    sampling: 6
    instructions: all
    probe_interval: 1s
    # The chart's default N9 addresses with Multus. Without Multus, write: peers: []
    peers: [{address: 10.100.50.227}]
