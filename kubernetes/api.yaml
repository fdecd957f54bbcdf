apiVersion: apps/v1
kind: Deployment
metadata:
  name: olai-api
spec:
  replicas: 2
  # The old pods serve until the migration has run and the workers are replaced, however long that takes.
  strategy: { rollingUpdate: { maxSurge: 1, maxUnavailable: 0 } }
  progressDeadlineSeconds: 3600
  selector:
    matchLabels: { app: olai-api }
  template:
    metadata:
      labels: { app: olai-api }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "8470" }
    spec:
      terminationGracePeriodSeconds: 35
      initContainers:
        - name: await-upgrade
          image: olai
          args: [await-upgrade]
          envFrom: [{ configMapRef: { name: olai } }, { secretRef: { name: olai } }]
          env: [{ name: OLAI_DATABASE_CONNECTIONS, value: "1" }]
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }
      containers:
        - name: api
          image: olai
          args: [api, --host, 0.0.0.0]
          env: [{ name: OLAI_DATABASE_CONNECTIONS, value: "4" }]
          ports: [{ name: http, containerPort: 8470 }]
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 10
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            initialDelaySeconds: 30
            timeoutSeconds: 10
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 1Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: olai
spec:
  selector: { app: olai-api }
  ports: [{ name: http, port: 80, targetPort: http }]
