# The example of Stenius (2014), Paper I: train capacity is reserved in advance, and trucks take the rest.
# With the cap, it costs 913.17 a day. Try --term emissions_cap=90, or one that cannot be met.
version: 1
system: consolidation
terms:
  time_unit: day
  base_period: 1 day
  groups: {north: [r1, r2], south: [r3]}
  emissions_cap: 100            # kilograms of CO2 equivalents a day
facilities:
  dc:
    private:
      holding_cost: 10
      lead_time: 10
      batch_size: 10
      freight:
        north: &freight
          reservations:
          - {capacity: 0, cost: 0, emissions: 0}
          - {capacity: 5, cost: 1500, emissions: 200}
          - {capacity: 10, cost: 3000, emissions: 400}
          - {capacity: 15, cost: 4500, emissions: 600}
          - {capacity: 20, cost: 6000, emissions: 800}
          truck_capacity: 5
          truck_cost: 2000
          truck_emissions: 850
          truck_unit_cost: 20
          truck_unit_emissions: 10
        south: *freight
  r1: &retailer
    suppliers: [dc]
    private: {demand: 0.5, holding_cost: 10, backorder_cost: 100, lead_time: 2}
  r2: *retailer
  r3: *retailer
