# It removes itself, so that the next `kubectl apply` runs it again. New workers restart until it has run, and new
# API pods wait for those.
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
