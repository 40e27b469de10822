# One warehouse and its buyers, with constant demand. Run it with: lotpact run THIS-FILE
version: 1
system: warehouse
strict: true              # anything in a table that nobody has confirmed is a question
protocol: swmb-pi           # or: quotes, uncoordinated, or sealed, which keeps costs private
terms:                      # public: everyone agrees on these first
  time_unit: year           # what demand and holding costs are per
  base_period: 1 week       # every interval is this, doubled any number of times
  surplus: equal            # or: supplier, which keeps the whole gain
facilities:
  warehouse:
    private:                # only its own agent sees this; it may also be the name of a file
      order_cost: 900       # for each order
      holding_cost: 1.5     # per unit and year
  north:
    suppliers: [warehouse]
    private: {demand: 9000, order_cost: 60, holding_cost: 3.2}
  south:
    suppliers: [warehouse]
    private: {demand: 5200, order_cost: 140, holding_cost: 2.4}
