# For `gtpagent controller`: two go-upf that the SMF takes for one. proxy.md and failover.md
# have all keys, and failover-node.yaml is for the two UPFs.
version: 1

controller:
  grpc:
    listen: 10.0.4.1:9750
    token_file: node.token      # openssl rand -hex 32, and the same on the nodes
  rest:
    token_file: rest.token

  n4:
    address: 10.0.4.1           # the proxy's, towards the UPFs
    smfs: [10.0.4.2]            # PFCP from any other sender is refused
    upfs:
      - {name: a, address: 10.0.4.11}
      - {name: b, address: 10.0.4.12}
    fronts:                     # the SMF's file names this address, which this host must have
      - {name: upf, address: 10.0.4.10, primary: a, standby: b}
    usage_interval: 10s         # a crash loses at most so much unreported usage

  failover:
    upfs:                       # each host's own addresses, and its agent's node id
      - {name: a, node: 1, n3: {address: 10.0.3.11}, n6: {address: 10.0.6.11}}
      - {name: b, node: 2, n3: {address: 10.0.3.12}, n6: {address: 10.0.6.12}}
    groups:
      - front: upf
        n3: {address: 10.0.3.10}        # shared: the SMF's file names it for N3
        n6: {address: 10.0.6.10}        # shared: the data network routes the UE pool to it
        witnesses: [10.0.3.1]           # answers GTP-U echoes on N3, such as a gNB
    # failback: 5min            # never, by default
    # priority: 10              # real-time, so that a busy host does not delay a failover
