system: lot-sizing
protocol: sealed
terms: {surplus: equal, effort: 0.01}
facilities:
  mill:
    private: {setup_cost: 300, holding_cost: 1.5}
  bakery:
    suppliers: [mill]
    private:
      demand: [40, 60, 65, 50]
      setup_cost: 20
      holding_cost: 2
      inputs:
        flour:
          holding_cost: 1.6
          sources:
            regular: {from: mill, supplier_item: mill, lead_time: 1, price: 2}
            express: {from: mill, supplier_item: mill, price: 5}
