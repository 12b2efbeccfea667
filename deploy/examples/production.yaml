# Avro in and out, on a cluster that needs TLS and SASL. Secrets never stand in
# this file: set KAFKA_PASSWORD, REGISTRY_PASSWORD and ONEFOLD_HASH_KEY.

kafka:
  brokers: [kafka-1.example.org:9093, kafka-2.example.org:9093]
  tls: true                              # or {ca_file: ca.pem, cert_file: client.pem, key_file: client.key}
  sasl:
    mechanism: scram-sha-512
    username: onefold
    password: {env: KAFKA_PASSWORD}      # or {file: /run/secrets/kafka-password}

schema_registry:
  url: https://registry.example.org
  username: onefold
  password: {env: REGISTRY_PASSWORD}

privacy:
  hash_key: {env: ONEFOLD_HASH_KEY}      # keep it: erasures are remembered by it

feeds:
  - name: crm:customers
    topic: crm.customers
    format: avro
    primary_key: [id]
    last_updated: updated_at
    fields:
      first_name: {semantic: [given-name, compliance/pii]}
      last_name: {semantic: [surname, compliance/pii]}
      email: {semantic: [email, compliance/pii]}
      phone: {semantic: [phone, compliance/pii]}
      birth_date: {semantic: [birthdate, compliance/pii]}
      updated_at: {semantic: update-dt}

output:
  format: avro
  partitions: 12
  replication_factor: 3
  history_retention: 14d

store:
  cache_bytes: 1GiB
