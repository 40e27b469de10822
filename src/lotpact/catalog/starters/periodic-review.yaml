# A warehouse and retailers that order up to base stocks at fixed intervals.
# Run it with: lotpact run THIS-FILE
version: 1
system: periodic-review
strict: true              # anything in a table that nobody has confirmed is a question
facilities:
  warehouse:
    private:
      order_cost: 24        # paid every interval
      holding_cost: 0.6     # per unit and period, also in transit to retailers
      lead_time: 2          # in whole periods
  north:
    suppliers: [warehouse]
    private:
      demand: 2             # Poisson, mean per period
      order_cost: 3
      holding_cost: 1.4
      backorder_cost: 9     # per unit short and period
      lead_time: 1
  south:
    suppliers: [warehouse]
    private: {demand: 0.8, order_cost: 10, holding_cost: 1.4, backorder_cost: 12, lead_time: 1}
