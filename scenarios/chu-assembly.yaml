# The example of Chu (2006), Tables 4.5 and 4.6: a buyer that assembles the goods of two suppliers.
version: 1
system: lot-sizing
facilities:
  buyer:
    suppliers: [supplier-1, supplier-2]
    private:
      demand: [345, 304, 272, 409]
      setup_cost: 310.2
      holding_cost: 1.25
      inputs:
        supplier-1: {order_cost: 171.6, holding_cost: 0.78}
        supplier-2: {order_cost: 363, holding_cost: 0.42}
  supplier-1:
    private:
      setup_cost: 132
      holding_cost: 0.52
      inputs:
        material: {order_cost: 211.2, holding_cost: 0.32, outside: true}
  supplier-2:
    private:
      setup_cost: 363
      holding_cost: 0.3
      inputs:
        material: {order_cost: 303.58, holding_cost: 0.2, outside: true}
