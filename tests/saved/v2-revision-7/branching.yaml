system: lot-sizing
protocol: sealed
terms: {surplus: equal, effort: 0.01}
facilities:
  mill:
    private: {setup_cost: 300, holding_cost: 1.5, capacity: 150}
  bakery:
    suppliers: [mill]
    private: {demand: [40, 60, 65, 50], setup_cost: 20, holding_cost: 2}
