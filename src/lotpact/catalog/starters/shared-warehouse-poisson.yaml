# A shared warehouse under Poisson demand. Run it with: lotpact run THIS-FILE
version: 1
system: shared-warehouse-poisson
strict: true              # anything in a table that nobody has confirmed is a question
terms:
  time_unit: day
  truck_capacity: 12        # optional: the largest batch of a retailer
facilities:
  tyres:
    private:
      order_cost: 60
      holding_cost: 0.4     # at the warehouse, per unit and day
      lead_time: 2
      expedite_cost: 12     # for each unit that it lacks
  batteries:
    private: {order_cost: 35, holding_cost: 0.3, lead_time: 1, expedite_cost: 9}
  garage:
    suppliers: [tyres, batteries]
    private:
      order_cost: 15
      lead_time: 1
      demand: {tyres: 3, batteries: 1}
      holding_cost: {tyres: 0.9, batteries: 0.6}
      backorder_cost: {tyres: 10, batteries: 14}   # per unit short and day
