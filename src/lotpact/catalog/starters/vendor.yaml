# A vendor that produces in batches for its buyers. Run it with: lotpact run THIS-FILE
version: 1
system: vendor
strict: true              # anything in a table that nobody has confirmed is a question
protocol: quotes            # or: arpp-pi, crpp-pi, uncoordinated, or sealed, which keeps costs private
terms:
  time_unit: year           # what demand, production and holding costs are per
  base_period: 1 day        # every interval is this, doubled any number of times
  max_period: 128 days      # the longest interval of a buyer
facilities:
  vendor:
    private:
      setup_cost: 400       # for each production run
      holding_cost: 6       # per unit and year
      production_rate: 9000 # at least the total demand
  north:
    suppliers: [vendor]
    private: {demand: 3000, order_cost: 45, holding_cost: 11}
  south:
    suppliers: [vendor]
    private: {demand: 2400, order_cost: 260, holding_cost: 9}
