# yaml-language-server: $schema=../onefold.schema.json
# For TLS and SASL, see ../examples/production.yaml.
kafka:
  brokers: [kafka.example.org:9092]

changelog: {enabled: true}

output:
  replication_factor: 3

privacy:
  hash_key: {file: /run/secrets/onefold/hash-key}

api:
  tokens:
    - {name: admin, secret: {file: /run/secrets/onefold/admin-token}, roles: [admin]}
    - {name: reader, secret: {file: /run/secrets/onefold/reader-token}, roles: [read]}

feeds:
  - name: crm:customers
    topic: crm.customers
    primary_key: [id]
    fields:
      first: {semantic: [given-name, compliance/pii]}
      last: {semantic: [surname, compliance/pii]}
      email: {semantic: [email, compliance/pii]}
      phone: {semantic: [phone, compliance/pii]}
