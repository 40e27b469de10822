setup_cost: 132
holding_cost: 0.52
inputs:
  material: {order_cost: 211.2, holding_cost: 0.32, outside: true}
