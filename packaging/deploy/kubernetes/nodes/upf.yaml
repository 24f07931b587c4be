# The one UPF of the architecture "single": counters only, as it has no neighbour.
version: 1

node:
  id: 1
  name: upf
  controller: {address: "gtpagent-controller:9750", token_file: node.token}
