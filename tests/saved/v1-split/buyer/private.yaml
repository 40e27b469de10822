demand: [345, 304, 272, 409]
setup_cost: 310.2
holding_cost: 1.25
inputs:
  supplier: {order_cost: 171.6, holding_cost: 0.78}
