version: 1
system: lot-sizing
protocol: sealed
terms: {surplus: equal, effort: 0.002, time_unit: week, start: '2027-01-11'}
facilities:
  shop:
    suppliers: [mill]
    private:
      items:
        chair:
          demand: [45, 20, 60, 35]
          setup_cost: 20
          holding_cost: 2
          opening_stock: 65.0
          uses: {leg: 1}
      inputs:
        leg:
          sources:
            mill: {from: mill, price: 3}
            spot: {outside: true, unit_cost: 30}
      blur: 0.1
      blur_key: a phrase for this saved file
  mill:
    private:
      items:
        leg: {setup_cost: 300, holding_cost: 1.9, opening_stock: 50.0}
