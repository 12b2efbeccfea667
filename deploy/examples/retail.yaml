# A retailer with three sources that are matched, and one that is only kept for
# privacy requests. It runs on the embedded broker:
#
#   onefold run --config deploy/examples/retail.yaml --data data

timezone: America/Chicago              # for times that have no offset

# Keys that start with "x-" are ignored, so they can hold YAML anchors.
x-person: &person
  first_name: {semantic: [given-name, compliance/pii]}
  last_name: {semantic: [surname, compliance/pii]}
  email: {semantic: [email, compliance/pii]}

feeds:
  - name: crm:customers
    topic: crm.customers
    primary_key: [id]
    last_updated: updated_at
    priority: 1                        # its values win in the merged profile
    fields:
      <<: *person
      work_email: {semantic: [email-work, compliance/pii]}
      "phones[*].number": {rename: phones, semantic: [phone, compliance/pii]}
      address.street: {semantic: [address, compliance/pii]}
      address.city: {semantic: [city, compliance/pii]}
      address.zip: {semantic: [postal, compliance/pii]}
      born: {semantic: [birthdate, compliance/pii]}
      loyalty: {semantic: fk-loyalty}  # equal values are one person
      updated_at: {semantic: update-dt}

  - name: web:checkouts
    topic: web.checkouts
    primary_key: [store, order_no]
    priority: 2
    fields:
      <<: *person
      bill_street: {semantic: [address-billing, compliance/pii]}
      bill_zip: {semantic: [postal-billing, compliance/pii]}
      ship_street: {semantic: [address-shipping, compliance/pii]}
      ship_zip: {semantic: [postal-shipping, compliance/pii]}
      card_hash: {semantic: bk-card}   # worth a comparison, but proves nothing
      total: {type: decimal, scale: 2, required: true}

  - name: pos:members                  # a table captured by Debezium, from British shops
    topic: pos.public.members
    envelope: debezium
    primary_key: [member_no]
    region: GB
    timezone: Europe/London
    date_order: day-first
    fields:
      member_no: {semantic: fk-loyalty}
      name: {semantic: [full-name, compliance/pii]}
      mobile: {semantic: [phone, compliance/pii]}
      joined: {type: date, pattern: dd/MM/yyyy}

  - name: support:tickets
    matched: false                     # in no profile, but found and erased on request
    primary_key: [ticket]
    fields:
      email: {semantic: [email, compliance/pii]}
      message: {semantic: compliance/pii}

matching:
  blocking: [default, bk-card]
  ignored_emails: ["@shop.example.org"]   # what the staff type for a guest
  bad_values:
    files: [bad-values.csv]
