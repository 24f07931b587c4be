# For `gtpagent node`, beside go-upf. A commented key shows its default, or an example.
version: 1
log_level: info

node:
  id: 1                         # unique in the network
  device: upfgtp
  # name: upf-1                 # for people; the host's name by default

  # What is left out here stays as it is on the device. The controller may override
  # all but the peers.
  telemetry:
    roles: [source, sink]       # an edge UPF; a middle one is [transit]
    sampling: 6                 # one packet in 2^6
    instructions: all
    max_hops: 8
    probe_interval: 1s          # on links that carried no telemetry for so long
    report_budget: 1000         # reports per second; above it, the node samples less
    # Only UPFs that run this module. Never list a gNB: some crash on telemetry.
    peers:
      - address: 192.0.2.2
        capacity: 1gbit

  controller:
    address: 127.0.0.1:9750
    token_file: node.token      # the same as the controller's
    # tls:
    #   ca_file: ca.pem
  buffer: 64mib                 # for reports that the controller has not acknowledged
  status_interval: 5s

  # p4:                         # P4 Telemetry Report v2.0 over UDP
  #   address: 192.0.2.9:32766
