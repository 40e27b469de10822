# How each table is read. Change a role here, or delete an entry to have its table detected again.
version: 1
mappings:
- table: items
  facility: works
  file: items.csv
  columns:
    Item: item
    Setup cost: setup_cost
    Holding cost: holding_cost
    Lead time: {role: lead_time, unit: weeks}
    On hand: opening_stock
- table: demand
  facility: works
  file: demand.csv
  dates: day-first
  units: {Karton: 12.0}
  overdue: true
  columns:
    Artikel: item
    Termin: date
    Anzahl: quantity
    Geliefert: worked in
    Stand:
      role: selects rows
      counts: [Offen, Freigegeben]
      values: [Offen, Freigegeben, Angebot]
    ME:
      role: unit
      values: [Stk, Karton]
  calculations:
    quantity:
      add: [Anzahl]
      subtract: [Geliefert]
