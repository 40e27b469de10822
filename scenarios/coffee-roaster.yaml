# A roastery that supplies five very different customers. All figures are made up; units are kilograms.
# Three of them use cost models that ship with lotpact, and the gain is shared equally.
version: 1
system: vendor
terms: {time_unit: year, base_period: 1 week, max_period: 32 weeks, surplus: equal}
facilities:
  roastery:
    private: {setup_cost: 1400, holding_cost: 3.1, production_rate: 120000}
  station-cafes:
    suppliers: [roastery]
    private:
      model: shelf-life         # serves nothing older than a month
      demand: 14000
      order_cost: 140
      holding_cost: 4.2
      shelf_life: 4 weeks
  supermarket:
    suppliers: [roastery]
    private:
      model: per-truck          # pays its haulier by the van load
      demand: 38000
      holding_cost: 3.6
      truck_capacity: 3000
      truck_cost: 310
  hotel-group:
    suppliers: [roastery]
    private:
      model: tiered-storage     # rents space once its own store room is full
      demand: 9000
      order_cost: 220
      holding_cost: 3.4
      capacity: 900
      overflow_cost: 9
  office-service:
    suppliers: [roastery]
    private: {demand: 6500, order_cost: 700, holding_cost: 3.5}
  web-shop:
    suppliers: [roastery]
    private: {demand: 4200, order_cost: 25, holding_cost: 5.5}
