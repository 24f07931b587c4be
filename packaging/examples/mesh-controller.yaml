# For `gtpagent controller`: four go-upf that the SMF takes for one. mesh.md and scheduling.md
# have all keys, and mesh-node.yaml is for the UPFs. A reload takes changes to the mesh.
#
#   gNB -- 1 -- 2 -- 4 -- data network
#           \       /
#            `- 3 -' ---- data network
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
    fronts:                     # without a primary, its sessions go onto the mesh
      - {name: mesh, address: 10.0.4.10}

  mesh:
    policy: aco                 # or exact, shortest, bfs, ecmp
    nodes:                      # the ids are those of the nodes' agents
      - {id: 1, name: access, n4: 10.0.4.11, n9: 10.0.9.1, ingress: true, n3: 10.0.3.10}
      - {id: 2, name: metro, n4: 10.0.4.12, n9: 10.0.9.2}
      - {id: 3, name: edge, n4: 10.0.4.13, n9: 10.0.9.3, anchor: true}
      - {id: 4, name: central, n4: 10.0.4.14, n9: 10.0.9.4, anchor: true}
    links:                      # the delays count only while telemetry is missing
      - {from: 1, to: 2, capacity: 10gbit, delay: 1ms}
      - {from: 1, to: 3, capacity: 1gbit, delay: 0.5ms}
      - {from: 2, to: 4, capacity: 10gbit, delay: 6ms}
      - {from: 3, to: 4, capacity: 1gbit, delay: 7ms}
    # To move sessions between anchors by their measured delay:
    # groups:
    #   - {name: video, dnn: internet, anchors: [3, 4]}
    # game: {interval: 5s}
