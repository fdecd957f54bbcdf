apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: olai-worker
spec:
  scaleTargetRef: { name: olai-worker }
  # Workers also restart stalled pages and send webhooks, so one always stays.
  minReplicaCount: 1
  # With the API's, their connections fit PostgreSQL's default of 100. For more, put PgBouncer in front of it.
  maxReplicaCount: 32
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus.monitoring:9090
        # Every API pod reports the whole service. Pages that wait for their job's window could use no more workers.
        query: sum(max by (state) (olai_backlog_pages{namespace="olai",state=~"queued|running"}))
        threshold: "8"
        # The metric is absent while the API or the database is down. That is no empty queue, so keep the workers.
        ignoreNullValues: "false"
