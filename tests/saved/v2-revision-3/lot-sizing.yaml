version: 1
system: lot-sizing
protocol: sealed
terms: {surplus: equal, effort: 0.002}
facilities:
  shop:
    suppliers: [mill]
    private: {demand: [30.1, 45.7, 20.3, 50.9], setup_cost: 20, holding_cost: 2, blur: 0.1, blur_key: a phrase for this saved file}
  mill:
    private: {setup_cost: 300, holding_cost: 1.9, capacity: 120.5}
