# Three growers and three grocers that share a cold store, as in Ding (2017). All figures are made up.
# A grocer's order cost is for each truck. 'lotpact compare' shows the cost of decentralization.
version: 1
system: shared-warehouse
terms: {time_unit: week, base_period: 1 day, truck_capacity: 900}
facilities:
  apples:
    private: {order_cost: 520, holding_cost: 0.20}
  potatoes:
    private: {order_cost: 340, holding_cost: 0.08}
  berries:
    private: {order_cost: 260, holding_cost: 0.90}
  market-hall:
    suppliers: [apples, potatoes, berries]
    private:
      order_cost: 60
      demand: {apples: 600, potatoes: 700, berries: 220}
      holding_cost: {apples: 0.30, potatoes: 0.14, berries: 1.30}
  corner-shop:
    suppliers: [apples, berries]
    private:
      order_cost: 18
      demand: {apples: 150, berries: 60}
      holding_cost: {apples: 0.45, berries: 1.60}
  canteen:
    suppliers: [apples, potatoes]
    private:
      order_cost: 30
      demand: {apples: 200, potatoes: 450}
      holding_cost: {apples: 0.25, potatoes: 0.10}
