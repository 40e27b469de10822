# Two suppliers and two retailers under Poisson demand, as in chapter 5 of Ding (2017). Figures are made up.
version: 1
system: shared-warehouse-poisson
facilities:
  a:
    private: {order_cost: 30, holding_cost: 0.5, lead_time: 1, expedite_cost: 6}
  b:
    private: {order_cost: 20, holding_cost: 0.8, lead_time: 1.5, expedite_cost: 9}
  r1:
    suppliers: [a, b]
    private:
      order_cost: 10
      lead_time: 1
      demand: {a: 2, b: 3}
      holding_cost: {a: 1, b: 2}
      backorder_cost: {a: 9, b: 12}
  r2:
    suppliers: [a, b]
    private:
      order_cost: 4
      lead_time: 0.5
      demand: {a: 0.75, b: 2.25}
      holding_cost: {a: 1.5, b: 1.2}
      backorder_cost: {a: 10, b: 8}
