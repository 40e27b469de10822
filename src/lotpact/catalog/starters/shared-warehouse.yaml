# Suppliers and retailers that share a warehouse. Run it with: lotpact run THIS-FILE
version: 1
system: shared-warehouse
strict: true              # anything in a table that nobody has confirmed is a question
protocol: quotes            # or: retailer-led-zio, retailer-led-order-up-to, retailer-led-power-of-two
terms:
  time_unit: week
  base_period: 1 day        # power-of-two intervals are this, doubled any number of times
  # truck_capacity: 600     # if given, a retailer's order cost is for each truck
facilities:
  dairy:                    # a supplier pays for its product while it is in the warehouse
    private: {order_cost: 420, holding_cost: 0.5}
  bakery:
    private: {order_cost: 150, holding_cost: 0.3}
  centre:
    suppliers: [dairy, bakery]
    private:
      order_cost: 45        # for each delivery
      demand: {dairy: 400, bakery: 250}
      holding_cost: {dairy: 0.7, bakery: 0.5}
  harbour:
    suppliers: [dairy]
    private:
      order_cost: 70
      demand: {dairy: 180}
      holding_cost: {dairy: 0.8}
