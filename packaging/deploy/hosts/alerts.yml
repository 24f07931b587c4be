# Every collector exports the gtp5gx_ series of all nodes, hence max() and not sum().
groups:
  - name: gtp5gx
    rules:
      - alert: CollectorDown
        expr: up{job="gtp5gx"} == 0
        for: 1m
        annotations:
          summary: "Collector {{ $labels.instance }} does not answer"
      - alert: StoreDown
        expr: gtpagent_store_up == 0
        for: 1m
        annotations:
          summary: "Collector {{ $labels.instance }} cannot write to the database"
      - alert: NodeDisconnected
        expr: max by (node) (gtp5gx_node_connected) == 0
        for: 1m
        annotations:
          summary: "The agent of node {{ $labels.node }} has no stream to any collector"
      - alert: ReportsDropped
        expr: max by (node) (increase(gtp5gx_node_reports_dropped_total[5m])) > 0
        annotations:
          summary: "The buffer of node {{ $labels.node }} was full"
      - alert: LinkLoss
        expr: max by (from, to) (gtp5gx_link_loss_ratio and gtp5gx_link_age_seconds < 60) > 0.01
        for: 5m
        annotations:
          summary: "The link from node {{ $labels.from }} to {{ $labels.to }} loses over 1 %"
