  - name: shop:items
    topic: shop.items
    format: ndjson
    primary_key: [id]
    fields:
      loyalty_id: {semantic: fk-loyalty}
      order_id: {semantic: txn-item/order-id}
      ordered_at: {semantic: txn-item/order-datetime}
      product_id: {semantic: txn-item/product-id}
      quantity: {semantic: txn-item/item-quantity}
      revenue: {semantic: txn-item/item-revenue}
      is_return: {semantic: txn-item/is-return}
      is_cancellation: {semantic: txn-item/is-cancellation}
      channel: {semantic: txn-item/purchase-channel}
      store_id: {semantic: txn-item/store-id}
  - name: shop:products
    topic: shop.products
    format: ndjson
    primary_key: [product_id]
    fields:
      product_id: {semantic: pc/product-id}
      category: {semantic: pc/product-category}
      gender: {semantic: pc/product-gender}
