# The image is not published: build it from the Dockerfile, push it to your registry, and name it here.
image:
  repository: dtc-ingest
  tag: ""  # the chart's appVersion
  digest: ""  # sha256:..., in place of the tag
  pullPolicy: IfNotPresent
  pullSecrets: []  # names

# One replica works for each landing partition. The others stand by.
replicaCount: 2

kafka:
  bootstrapServers: kafka:9092
  topicPrefix: dtc
  topicNames: {}  # by role, such as {landing: ops.dtc.in, rejects: ops.dtc.rejects}: see docs/deployment.md
  transactionalIdPrefix: ""
  compression: zstd  # lz4, snappy, gzip, none
  group: ""  # <topicPrefix>-ingest
  securityProtocol: PLAINTEXT  # SSL, SASL_SSL, SASL_PLAINTEXT
  saslMechanism: ""  # PLAIN, SCRAM-SHA-256, SCRAM-SHA-512, OAUTHBEARER, GSSAPI, AWS_MSK_IAM: see docs/security.md
  sslStrict: ""  # false, for a CA that Python 3.13 and later refuse
  oauthTokenUrl: ""
  oauthScope: ""
  oauthExtension: []  # such as [logicalCluster=lkc-1, "identityPoolId=pool-1,pool-2"]
  serviceAccountTokenAudience: ""  # OAUTHBEARER with the pod's own token, for this audience, in place of a client
  kerberosServiceName: ""  # kafka
  awsRegion: ""  # the role comes with serviceAccountName
  schemaRegistryUrl: ""  # turns table topics on; the image needs the extra avro. See docs/consumers.md.
  # A Secret that you have made, and which of its keys holds what. Leave empty the keys that it does not have.
  existingSecret: ""
  secretKeys:
    saslUsername: ""
    saslPassword: ""
    sslCa: ""
    sslCert: ""
    sslKey: ""
    sslKeyPassword: ""
    oauthClientId: ""
    oauthClientSecret: ""
    oauthCa: ""
    oauthToken: ""  # a token that something else keeps fresh, in place of a client
    kerberosPrincipal: ""  # by default the first in the keytab
    kerberosKeytab: ""
    kerberosConfig: ""  # krb5.conf
    schemaRegistryUsername: ""
    schemaRegistryPassword: ""
    schemaRegistryCa: ""
    schemaRegistryCert: ""
    schemaRegistryKey: ""
    schemaRegistryKeyPassword: ""

# Each is the flag of that name: see `dtc-ingest serve --help-all`.
settings:
  # The files that must come on every day that DTC is open, such as [CMOAD1, CMOADJ=15:45, MADMON].
  # A missing file raises an alert only if it is listed here.
  expect: []
  graceMinutes: 30
  environment: production
  maxBytes: 268435456  # also sets the memory and the grace period
  maxRecords: 2000000
  cores: 1  # how many decode a large file. Above 1, each takes 100 MiB. Keep it within any CPU limit.
  maxRejected: 250000  # a file with more bad records is refused whole
  duplicateDays: 14
  rejectOn: []
  warnOn: []
  quiesce: []
  closedOn: []
  openOn: []
  skip: []
  resumeAt: []

# Layout files by name, each as its TOML text: --set-file layouts.apibal=apibal.toml. See docs/layout-files.md.
layouts: {}

# Any other variable for the service, such as DTC_INGEST_CODEPAGE: cp1047. These win over those above.
env: {}

# Additions to the service's pod, as Kubernetes writes them. `watcher`, `console` and `topics` take the same five for
# their own pods, except that `topics` takes no extraContainers, beside which its Job would never end.
envFrom: []  # a variable that the chart sets wins over these
initContainers: []
extraContainers: []
extraVolumes: []
extraVolumeMounts: []

# The ledger takes up to 100 MiB for each million records within duplicateDays. This allows a million a day.
ledgerMiB: 1000

# Merged over the computed requests and limits.
resources: {}
terminationGracePeriodSeconds: 0  # 0: the time that the service allows the largest file, and 30 seconds

# A Job that creates the topics that are missing and checks the others, on each install and upgrade.
# A hook repeats it, so that Helm fails if a topic is unsafe.
topics:
  create: true
  landingPartitions: 1  # adding more later is a migration: see docs/guarantees.md
  partitions: 6
  eventDays: 0  # how long events are kept; 0: the command's own default. Withdrawals are kept longer.
  replicationFactor: 0  # 0: the command's own default
  omitSetting: []  # topic settings that the cluster forbids, such as [segment.ms]
  existingSecret: ""  # credentials that may create topics, under the same keys; kafka.existingSecret otherwise

# Lands the files that Connect:Direct or SFTP writes to a volume.
watcher:
  enabled: false
  existingClaim: ""
  subPath: ""
  supplementalGroups: []  # a group that may write to the folder, since landed files are moved
  existingSecret: ""  # credentials that may write to the landing topic; kafka.existingSecret otherwise
  env: {}
  resources: {}
  # For several folders, one watcher each. An entry has a name, and any of the values above that differ for it:
  # [{name: rates, subPath: rates}, {name: cmoad1, subPath: cmoad1, env: {DTC_INGEST_FUNCTION: CMOAD1}}]
  folders: []

# The console's database and pages: see docs/console.md. The image needs the extra `console`.
console:
  enabled: false
  # One database: a PersistentVolumeClaim for SQLite (block storage, not NFS), or PostgreSQL.
  existingClaim: ""
  database: ""  # postgresql://USER@HOST/NAME
  databaseSecret: ""  # a Secret whose key `password` is that user's
  # One login: a Secret whose key `users` is a file from `htpasswd -B`, or a sign-on proxy's header and networks.
  passwordSecret: ""
  loginHeader: ""
  trustedProxy: []
  keepDays: 0  # 0: keep everything
  existingSecret: ""  # credentials that may read the topics; kafka.existingSecret otherwise
  from: []  # under networkPolicy, who may reach its port: your proxy and Prometheus. Empty means any peer.
  ingress:
    enabled: false
    host: ""
    className: ""
    tlsSecret: ""  # the controller's own certificate otherwise
    annotations: {}
  env: {}
  resources: {}

podDisruptionBudget:
  enabled: true

# These two need the Prometheus Operator. `labels` are those that your Prometheus selects by.
serviceMonitor:
  enabled: false
  labels: {}
  interval: 30s

prometheusRule:
  enabled: false
  labels: {}
  alertLabels: {}  # added to every alert, for routing
  runbookUrl: docs/runbook.md  # where your copy of that page can be read

# A ConfigMap for Grafana's dashboard sidecar.
dashboard:
  enabled: false
  labels:
    grafana_dashboard: "1"
  annotations: {}

# Allows scrapes in, and DNS and Kafka out. An empty list of peers means any peer.
networkPolicy:
  enabled: false
  metricsFrom: []
  kafkaTo: []
  kafkaPorts: [9092]
  dnsPorts: [53, 5353]  # OpenShift's DNS pods listen on 5353
  extraEgress: []  # more rules, as for a token endpoint, a KDC or AWS STS: [{ports: [{port: 443}]}]

fullnameOverride: ""
serviceAccountName: ""
priorityClassName: ""
podLabels: {}
podAnnotations: {}
openShift: false  # true leaves out the user and the groups below, since OpenShift assigns its own
podSecurityContext:
  runAsUser: 10001
  runAsGroup: 10001
nodeSelector: {}
tolerations: []
affinity: {}
