# One feed of JSON customer records. Everything else has its default.
#
#   onefold check deploy/examples/minimal.yaml
#   onefold run --config deploy/examples/minimal.yaml --data data
feeds:
  - name: crm:customers          # the datasource
    topic: crm.customers
    format: ndjson
    primary_key: [id]
    last_updated: updated_at     # an older update never replaces a newer one
    fields:                      # columns not listed are kept, untagged
      first: {semantic: given-name}
      last: {semantic: surname}
      email: {semantic: email}
      phone: {semantic: phone}
      loyalty: {semantic: fk-loyalty}
      updated_at: {type: datetime, semantic: update-dt}
