# It removes itself, so that the next `kubectl apply` runs it again. The other pods restart until it has run.
apiVersion: batch/v1
kind: Job
metadata:
  name: olai-migrate
spec:
  ttlSecondsAfterFinished: 60
  template:
    spec:
      restartPolicy: OnFailure
      containers:
        - name: migrate
          image: olai
          args: [migrate]
