  - name: shop:items
    topic: shop.items
    format: ndjson
    primary_key: [id]
    fields:
      loyalty_id: {semantic: fk-loyalty}
      order_id: {semantic: txn-item/order-id}
      ordered_at: {semantic: txn-item/order-datetime}
      sku: {semantic: txn-item/product-id}
      category: {semantic: txn-item/product-category}
      channel: {semantic: txn-item/purchase-channel}
      revenue: {semantic: txn-item/item-revenue}
      is_return: {semantic: txn-item/is-return}
segments:
  - name: new-customers
    first_order: {after: today - 90 days}
  - name: repeat-buyers
    repeat_order: {}
  - name: lapsed-shirt-buyers
    has_purchased: {product_category: [shirts]}
    has_not_purchased: {after: today - 180 days}
