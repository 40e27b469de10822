# A bicycle maker and six firms upstream, over 52 weeks. All figures are made up; costs are per week.
# Demand peaks in spring and stops for two holiday weeks; it comes from a spreadsheet, with its labels.
version: 1
system: lot-sizing
terms: {time_unit: week, surplus: equal}
facilities:
  assembly:
    suppliers: [frames, wheels, drivetrains]
    private:
      demand: bicycle-demand.csv
      setup_cost: 900
      holding_cost: 2.6
      inputs:
        frames: {order_cost: 260, holding_cost: 0.8}
        wheels: {usage: 2, order_cost: 180, holding_cost: 0.3}
        drivetrains: {order_cost: 420, holding_cost: 0.65}
        cartons: {order_cost: 150, holding_cost: 0.05, outside: true}
  frames:
    suppliers: [tube-mill]
    private:
      setup_cost: 2400          # the paint line is slow to change over
      holding_cost: 0.7
      inputs:
        tube-mill: {usage: 4.5, order_cost: 300, holding_cost: 0.05}   # metres of tube
  wheels:
    suppliers: [rims, spokes]
    private:
      setup_cost: 700
      holding_cost: 0.26
      inputs:
        rims: {order_cost: 220, holding_cost: 0.09}
        spokes: {usage: 32, order_cost: 90, holding_cost: 0.0015}
  drivetrains:
    private: {setup_cost: 3100, holding_cost: 0.55}
  tube-mill:
    private: {setup_cost: 2800, holding_cost: 0.04}
  rims:
    private: {setup_cost: 1500, holding_cost: 0.08}
  spokes:
    private: {setup_cost: 600, holding_cost: 0.0012}
