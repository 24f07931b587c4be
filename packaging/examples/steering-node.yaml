# For `gtpagent node` on a UPF with two N6 paths; steering.md has all keys.
version: 1

node:
  id: 1
  device: upfgtp

  steering:
    paths:
      - {name: edge, via: n6a, nexthop: 10.0.6.2}
      - {name: cloud, via: n6b, nexthop: 10.0.7.2}
    default_path: edge          # for sessions that are in no slice
    slices:
      - name: games
        pool: 10.60.0.0/16
        policy: dqn             # the heuristic stands in while there is no model
        model: /var/lib/gtpagent/games.model    # from `gtpagent train`
        learn: true
      - name: meters
        pool: 10.61.0.0/16
        policy: fixed
        paths: [cloud, edge]

  # Steering needs no controller. With one, its web page shows the paths and choices.
  # controller:
  #   address: 192.0.2.1:9750
  #   token_file: node.token
