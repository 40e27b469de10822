# A distribution centre and three stores, with the freight tables of Chan et al. All figures are made up.
version: 1
system: lot-sizing
facilities:
  centre:
    private:
      holding_cost: 0.4         # or 'cross_dock: true', to hold nothing
      inputs:
        factory:
          outside: true
          order_cost: 650
          freight:              # each rate applies to the units in its band
            kind: incremental
            rates: [{from: 0, rate: 1.8}, {from: 200, rate: 1.1}, {from: 500, rate: 0.6}]
  east:
    suppliers: [centre]
    private:
      demand: [70, 20, 45, 90, 15, 60, 75, 30]
      holding_cost: 1.3
      inputs:
        centre:
          freight: &carrier     # one rate on all units, and a store may declare more than it ships
            kind: all-units
            minimum_charge: 110
            rates: [{from: 0, rate: 5.5}, {from: 70, rate: 3.8}, {from: 150, rate: 2.6}]
  west:
    suppliers: [centre]
    private:
      demand: [25, 35, 0, 50, 65, 40, 20, 55]
      holding_cost: 0.9
      inputs: {centre: {freight: *carrier}}
  downtown:
    suppliers: [centre]
    private:
      demand: [95, 80, 110, 60, 85, 120, 70, 100]
      holding_cost: 2.1
      inputs: {centre: {freight: *carrier}}
