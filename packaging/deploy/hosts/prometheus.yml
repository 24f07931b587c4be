# /etc/prometheus/prometheus.yml, or the parts to add to yours.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: gtp5gx
    scheme: https
    tls_config: {ca_file: ca.pem}
    authorization: {credentials_file: rest.token}
    static_configs:
      - targets: [collector-a.example.net:9470, collector-b.example.net:9470]
