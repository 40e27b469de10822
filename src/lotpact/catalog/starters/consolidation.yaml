# A warehouse that ships to groups of retailers on a schedule. Run it with: lotpact run THIS-FILE
version: 1
system: consolidation
strict: true              # anything in a table that nobody has confirmed is a question
terms:
  base_period: 0.5          # shipment intervals are multiples of this
  groups:                   # who shares a shipment
    coast: [port, pier]
    inland: [hills]
facilities:
  warehouse:
    private:
      holding_cost: 0.8
      lead_time: 2
      batch_size: 8
      shipment_cost: {coast: 14, inland: 9}   # or freight, with reserved capacity and emissions
  port:
    suppliers: [warehouse]
    private:
      demand: 2             # mean units per period
      variance_to_mean: 2   # 1 is Poisson; more is lumpier
      holding_cost: 1.2
      backorder_cost: 15
      lead_time: 1
  pier:
    suppliers: [warehouse]
    private: {demand: 1, holding_cost: 1.2, backorder_cost: 10, lead_time: 1}
  hills:
    suppliers: [warehouse]
    private: {demand: 1.5, holding_cost: 1, fill_rate: 0.95, lead_time: 2}   # a floor instead of a cost
