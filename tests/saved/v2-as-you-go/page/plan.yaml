system: lot-sizing
terms: {surplus: equal, payment: as-you-go, effort: 0.02, time_unit: week, start: '2027-01-11'}
facilities:
  mill:
    private: {setup_cost: 400, holding_cost: 1.5, opening_stock: 145.0}
  bakery:
    suppliers: [mill]
    private:
      demand: demand.csv
      setup_cost: 60
      holding_cost: 2
      opening_stock: 30
      done: [70]
