feeds:
  - name: crm:customers
    topic: crm.customers
    format: ndjson
    primary_key: [id]
    last_updated: updated_at
    fields:
      given_name: {semantic: given-name}
      middle_name: {semantic: middle-name}
      surname: {semantic: surname}
      suffix: {semantic: generational-suffix}
      email: {semantic: email}
      phone: {semantic: phone}
      address: {semantic: address}
      address2: {semantic: address2}
      city: {semantic: city}
      state: {semantic: state}
      postal: {semantic: postal}
      birthdate: {semantic: birthdate}
      gender: {semantic: gender}
      loyalty_id: {semantic: fk-loyalty}
      updated_at: {type: datetime, semantic: update-dt}
  - name: web:accounts
    topic: web.accounts
    format: ndjson
    primary_key: [id]
    last_updated: updated_at
    fields:
      full_name: {semantic: full-name}
      email: {semantic: email}
      phone: {semantic: phone}
      address: {semantic: address}
      address2: {semantic: address2}
      city: {semantic: city}
      state: {semantic: state}
      postal: {semantic: postal}
      birthdate: {semantic: birthdate}
      loyalty_id: {semantic: fk-loyalty}
      updated_at: {type: datetime, semantic: update-dt}
  - name: pos:loyalty
    topic: pos.loyalty
    format: ndjson
    primary_key: [id]
    fields:
      given_name: {semantic: given-name}
      surname: {semantic: surname}
      email: {semantic: email}
      phone: {semantic: phone}
      postal: {semantic: postal}
      birthdate: {semantic: birthdate}
      loyalty_id: {semantic: fk-loyalty}
