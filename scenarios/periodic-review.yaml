# The instance of Shang and Zhou (2011), section 5.2, on which powers of two cost 11.91% too much.
version: 1
system: periodic-review
facilities:
  dc:
    private: {order_cost: 0.25, holding_cost: 2, lead_time: 1}
  r1:
    suppliers: [dc]
    private: {demand: 1, order_cost: 1, holding_cost: 3, backorder_cost: 3, lead_time: 1}
  r2:
    suppliers: [dc]
    private: {demand: 1, order_cost: 16, holding_cost: 3, backorder_cost: 3, lead_time: 1}
