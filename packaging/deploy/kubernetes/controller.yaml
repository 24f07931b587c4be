# For `gtpagent controller` in its pod. The tokens come from the secret gtpagent.
version: 1

controller:
  grpc: {listen: "0.0.0.0:9750", token_file: node.token}
  rest: {listen: "0.0.0.0:9470", token_file: rest.token}
  store:
    url: sqlite:/var/lib/gtpagent/telemetry.db
    max_reports: 2000000
