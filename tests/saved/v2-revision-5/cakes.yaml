system: lot-sizing
terms:
  surplus: equal
  payment: as-you-go
  currency: EUR
  time_unit: working day
  start: 2027-05-03
  holidays: [2027-05-06]
  whole_units: true
  effort: 0.01
facilities:
  bakery:
    suppliers: [dairy, chocolatier]
    private:
      resources:
        oven: {capacity: 420}
      items:
        cake:
          demand: [60, 55, 130, 140, 45, 50, 60, 75, 150]
          uses: {coated sponge: 1, cream: 0.2}
          setup_cost: 25
          holding_cost: 0.4
          shelf_life: 1
          waste_cost: 1.5
        sponge: {setup_cost: 160, holding_cost: 0.05, resource: oven}
      inputs:
        coated sponge: {from: chocolatier, lead_time: 1, opening_stock: 70, order_cost: 20, holding_cost: 0.15}
        cream:
          from: dairy
          unit: l
          lot_multiple: 40
          order_cost: 15
          holding_cost: 0.05
          shelf_life: 2
          waste_cost: 2.8
          opening_stock: 45
          expiring: [35]
  chocolatier:
    suppliers: [bakery]
    private:
      closed: [2027-05-07]
      items:
        coated sponge: {uses: {sponge: 1}, setup_cost: 140, holding_cost: 0.12}
      inputs:
        sponge: {from: bakery, order_cost: 10}
  dairy:
    private:
      items:
        cream: {unit: l, setup_cost: 90, holding_cost: 0.03, shelf_life: 5, waste_cost: 2}
