system: lot-sizing
terms: {surplus: equal, payment: as-you-go, currency: EUR, time_unit: week, start: 2027-01-04}
facilities:
  shop:
    suppliers: [mill]
    private:
      items:
        rack: {demand: [30, 45, 20, 50], setup_cost: 20, holding_cost: 2, uses: {leg: 4}, resource: bench}
      inputs:
        leg: {from: mill, supplier_item: L-7, price: 1.5, unit: pcs}
      resources:
        bench: {capacity: [20, 60, 60, 60], overtime_cost: 9}
  mill:
    private:
      items:
        L-7: {setup_cost: 300, holding_cost: 0.48}
