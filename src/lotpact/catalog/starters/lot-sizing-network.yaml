# The small network that `lotpact init lot-sizing --out FILE.xlsx` writes as a workbook.
version: 1
system: lot-sizing
strict: true              # anything in a table that nobody has confirmed is a question
terms: {time_unit: week, start: "2027-01-04", horizon: 8, surplus: equal, payment: as-you-go, whole_units: true}
facilities:
  joinery:
    suppliers: [sawmill]
    private:
      resources:
        bench: {capacity: 150, overtime_cost: 28}
      items:
        chair: {demand: [60, 45, 70, 0, 80, 55, 65, 50], setup_cost: 160, holding_cost: 1.6, opening_stock: 60,
                resource: bench, unit_time: 0.6, setup_time: 4, uses: {leg: 4, board: 1}}
        table: {demand: [12, 20, 8, 16, 24, 10, 18, 14], setup_cost: 220, holding_cost: 4.5, opening_stock: 15,
                resource: bench, unit_time: 1.8, setup_time: 6, uses: {leg: 4, board: 5}}
      inputs:
        leg: {from: sawmill, order_cost: 40, holding_cost: 0.12, lead_time: 1, opening_stock: 300, lot_multiple: 50}
        board: {from: sawmill, order_cost: 55, holding_cost: 0.42, lead_time: 1, opening_stock: 180}
  sawmill:
    private:
      resources:
        saw: {capacity: 60}
      items:
        leg: {setup_cost: 420, holding_cost: 0.09, resource: saw, unit_time: 0.02, setup_time: 3, uses: {timber: 0.4}}
        board: {setup_cost: 510, holding_cost: 0.3, resource: saw, unit_time: 0.05, setup_time: 4, uses: {timber: 1.5}}
      inputs:
        timber: {outside: true, order_cost: 150, holding_cost: 0.05, min_lot: 500, unit: m}
