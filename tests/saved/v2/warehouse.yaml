version: 1
system: warehouse
protocol: quotes
terms: {time_unit: year, base_period: '1 week', surplus: equal}
facilities:
  warehouse:
    private: {order_cost: 900, holding_cost: 1.5}
  north:
    suppliers: [warehouse]
    private: {demand: 9000, order_cost: 60, holding_cost: 3.2}
  south:
    suppliers: [warehouse]
    private: {demand: 5200, order_cost: 140, holding_cost: 2.4}
