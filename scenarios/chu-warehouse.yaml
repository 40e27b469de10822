# The example of Chu (2006), Table 2.1: one warehouse and three buyers.
# Left alone, buyer-1 orders monthly. The warehouse pays it 66.67 a year to order every two months,
# and the total falls from 12,800 to 12,533.
version: 1
system: warehouse
terms:                      # public: everyone agrees on these first
  time_unit: year           # demand and holding costs are per year
  base_period: 1 month      # every interval is this, doubled any number of times
facilities:
  warehouse:
    private: {order_cost: 500, holding_cost: 2}
  buyer-1:
    suppliers: [warehouse]
    private: {demand: 4000, order_cost: 100, holding_cost: 4}
  buyer-2:
    suppliers: [warehouse]
    private: {demand: 6000, order_cost: 300, holding_cost: 4}
  buyer-3:
    suppliers: [warehouse]
    private: {demand: 4000, order_cost: 600, holding_cost: 3}
