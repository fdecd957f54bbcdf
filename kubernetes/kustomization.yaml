# Not run on a cluster. It needs KEDA, Prometheus and the secret that docs/operations.md describes.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: olai
resources: [migrate.yaml, api.yaml, worker.yaml, scaling.yaml]

# Build the Dockerfile, push it, and name it here.
images:
  - name: olai
    newName: olai
    newTag: 0.2.0

configMapGenerator:
  - name: olai
    literals:
      - OLAI_CONCURRENCY=2
      - OLAI_JOB_WINDOW=64

patches:
  - target: { group: apps, kind: Deployment }
    path: pod.yaml
  - target: { group: batch, kind: Job }
    path: pod.yaml
