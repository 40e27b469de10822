version: 1
system: vendor
protocol: sealed
terms: {time_unit: year, base_period: '1 day', max_period: '128 days'}
facilities:
  vendor:
    private: {setup_cost: 400, holding_cost: 6, production_rate: 9000}
  north:
    suppliers: [vendor]
    private: {demand: 3000, order_cost: 45, holding_cost: 11}
  south:
    suppliers: [vendor]
    private: {demand: 2400, order_cost: 260, holding_cost: 9}
