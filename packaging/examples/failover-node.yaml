# For `gtpagent node` on the UPF a of failover-controller.yaml; b differs in its id.
version: 1

node:
  id: 1
  device: upfgtp
  controller:
    address: 10.0.4.1:9750
    token_file: node.token

  failover:                     # the links on which the shared addresses appear
    n3_link: eth1
    n6_link: eth2
