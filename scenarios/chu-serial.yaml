# The example of Chu (2006), Table 4.3: a buyer and one supplier over four periods.
# Uncoordinated, the pair spends 2,771.32. The optimum, which the tariff protocol reaches, is 2,541.25.
version: 1
system: lot-sizing
facilities:
  buyer:
    suppliers: [supplier]
    private:
      demand: [345, 304, 272, 409]
      setup_cost: 310.2
      holding_cost: 1.25
      inputs:
        supplier: {order_cost: 171.6, holding_cost: 0.78}
  supplier:
    private:
      setup_cost: 132
      holding_cost: 0.52
      inputs:
        material: {order_cost: 211.2, holding_cost: 0.32, outside: true}
