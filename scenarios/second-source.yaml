# A bicycle maker with two suppliers of wheels, planned for six weeks. The figures are invented.
#
# Wheels and forks from north-wheels share a truck, which costs 420 for each started load of 30 pallets. The wheels of
# south-wheels are dearer, but come by parcel. Run it with: lotpact run scenarios/second-source.yaml
version: 1
system: lot-sizing
terms:
  time_unit: week
  start: 2027-03-01
  surplus: equal
facilities:
  bike-works:
    suppliers: [north-wheels, south-wheels]
    private:
      resources:
        truck: {fixed_cost: 420, load_size: 30}
      items:
        city-bike: {demand: [90, 110, 70, 130, 100, 80], setup_cost: 150, holding_cost: 6, uses: {wheel: 2, fork: 1}}
      inputs:
        fork: {from: north-wheels, price: 9, holding_cost: 0.4, resource: truck, unit_time: 0.04}
        wheel:
          holding_cost: 0.7
          sources:
            north: {from: north-wheels, supplier_item: W-28, price: 11, resource: truck, unit_time: 0.08}
            south: {from: south-wheels, price: 12, order_cost: 40}
  north-wheels:
    private:
      items:
        W-28: {setup_cost: 600, holding_cost: 0.5, unit_cost: 7}
        fork: {setup_cost: 450, holding_cost: 0.3, unit_cost: 6}
  south-wheels:
    private:
      items:
        wheel: {setup_cost: 60, holding_cost: 0.5, unit_cost: 7.6, max_lot: 100}
