export const ORDER_AGENT_ID = 'order-status';

export const ORDER_AGENT = `id: ${ORDER_AGENT_ID}
name: Order status
description: Looks an order up in the shop, with a token that no record shows.
variables:
  OrderId: { type: string, required: true, description: 'The order to look up, such as A-7' }
  Turns: { type: integer, default: 0, scope: conversation, internal: true }
steps:
  - name: Get Order
    type: http
    with:
      url: '{{ shop_url }}/orders/{{ Variables.OrderId }}'
      headers:
        Authorization: 'Bearer {% redact shop_token %}'
    outputs: { state: response.body.status }
  - name: Count Turn
    type: set-variable
    with: { name: Turns, value: '{{ Variables.Turns | plus: 1 }}' }
  - name: Reply
    type: output
    with:
      message: 'Hello {{ User.name }}, order {{ Variables.OrderId }} is {{ Steps.Get_Order.state }} (turn {{ Variables.Turns }}).'
`;
