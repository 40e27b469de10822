# A warehouse that may fill a retailer's batch in two parts. Run it with: lotpact run THIS-FILE
version: 1
system: split-delivery
strict: true              # anything in a table that nobody has confirmed is a question
terms:
  delivery: partial         # or: complete; or mixed, which discloses the warehouse's holding cost
facilities:
  warehouse:
    private:
      holding_cost: 0.8
      lead_time: 3
      batch_size: 6         # at least every retailer's
  north:
    suppliers: [warehouse]
    private:
      demand: 1.5           # Poisson, mean per period
      holding_cost: 1
      backorder_cost: 12    # or a fill_rate
      lead_time: 1
      batch_size: 4
      split_cost: 5         # for each order that comes in two parts
  south:
    suppliers: [warehouse]
    private: {demand: 1, holding_cost: 1, backorder_cost: 8, lead_time: 2, batch_size: 3, split_cost: 5}
