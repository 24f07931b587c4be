# For `gtpagent controller`. A commented key shows its default, or an example.
# The package makes the tokens; install.md says how to make them by hand.
version: 1
log_level: info

controller:
  grpc:                         # for the nodes
    listen: 127.0.0.1:9750
    token_file: node.token      # without one, any local user could pose as a node
    # tls:
    #   cert_file: controller.pem
    #   key_file: controller.key

  rest:                         # the web page, REST and /metrics; tls as above
    listen: 127.0.0.1:9470
    token_file: rest.token

  store:
    url: sqlite:/var/lib/gtpagent/telemetry.db
    # To share a store between collectors:
    # url: mariadb://gtpagent:PASSWORD@db.example.net/telemetry
    # cache: redis://:PASSWORD@db.example.net
    retention: 24h
    max_reports: 10000000
    # queue: 16mib              # batches that may wait for the database

  links:
    clocks: estimated           # or synchronised, if PTP or the like keeps the nodes' clocks
    # window: 5s                # what minimum, mean, maximum, throughput and loss cover
    # offset_window: 60s        # how far back to look for unqueued samples
    # forget: 1h                # a node, link or flow that has been silent for this long
