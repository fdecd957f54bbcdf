# scaling.yaml sets the number of replicas.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: olai-worker
spec:
  # A rollout adds no pod, and so no connection to the database.
  strategy: { rollingUpdate: { maxSurge: 0, maxUnavailable: 25% } }
  # A new worker exits if it lacks the schema or a model. The rollout goes on only once one has stayed up.
  minReadySeconds: 30
  selector:
    matchLabels: { app: olai-worker }
  template:
    metadata:
      labels: { app: olai-worker }
    spec:
      terminationGracePeriodSeconds: 130
      containers:
        - name: worker
          image: olai
          args: [worker]
          env: [{ name: OLAI_DATABASE_CONNECTIONS, value: "1" }]
          livenessProbe:
            exec: { command: [olai, worker, --check] }
            initialDelaySeconds: 60
            periodSeconds: 60
            timeoutSeconds: 20
            failureThreshold: 5
          # A core for each process. The limit lets both read a page of 100 megapixels at once.
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { memory: 4Gi }
