# /etc/gtpagent/controller.yaml, the same on every collector. It holds passwords.
version: 1

controller:
  grpc:
    listen: 0.0.0.0:9750
    token_file: node.token
    tls: {cert_file: collector.pem, key_file: collector.key}
    max_connections: 2048       # one collector may have to take all nodes

  rest:
    listen: 0.0.0.0:9470
    token_file: rest.token
    tls: {cert_file: collector.pem, key_file: collector.key}

  store:
    url: mariadb://gtpagent:MARIADB_PASSWORD@db.example.net/telemetry
    cache: redis://:REDIS_PASSWORD@db.example.net
    retention: 24h
