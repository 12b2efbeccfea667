# yaml-language-server: $schema=../onefold.schema.json
kafka:
  brokers: [kafka:19092]

privacy:
  hash_key: {env: ONEFOLD_HASH_KEY}

# To a container your browser is another machine, so it needs a token.
api:
  tokens:
    - {name: admin, secret: {env: ONEFOLD_ADMIN_TOKEN}, roles: [admin]}

feeds:
  - name: crm:customers
    topic: crm.customers
    primary_key: [id]
    fields:
      first: {semantic: [given-name, compliance/pii]}
      last: {semantic: [surname, compliance/pii]}
      email: {semantic: [email, compliance/pii]}
      phone: {semantic: [phone, compliance/pii]}
