# What every pod has in common: a JSON patch.
- op: add
  path: /spec/template/spec/containers/0/envFrom
  value:
    - configMapRef: { name: olai }
    - secretRef: { name: olai }
# Kubernetes would otherwise describe services in variables that begin with OLAI_.
- op: add
  path: /spec/template/spec/enableServiceLinks
  value: false
- op: add
  path: /spec/template/spec/automountServiceAccountToken
  value: false
- op: add
  path: /spec/template/spec/containers/0/securityContext
  value:
    runAsNonRoot: true
    allowPrivilegeEscalation: false
    readOnlyRootFilesystem: true
    capabilities: { drop: [ALL] }
    seccompProfile: { type: RuntimeDefault }
- op: add
  path: /spec/template/spec/volumes
  value: [{ name: spool, emptyDir: {} }]
- op: add
  path: /spec/template/spec/containers/0/volumeMounts
  value: [{ name: spool, mountPath: /tmp }]
