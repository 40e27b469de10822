# Five firms that build electric bicycles, planned for twelve weeks. The figures are invented.
#
# Both makers use the same motor and the same battery pack, and the motor winding line is the bottleneck.
# Time on a resource is in hours. Run it with: lotpact run scenarios/e-bikes.yaml
version: 1
system: lot-sizing
terms:
  time_unit: week
  start: 2027-03-01
  surplus: equal
facilities:
  city-cycles:
    suppliers: [motor-works, pack-maker]
    private:
      resources:
        assembly: {capacity: 340, overtime_cost: 45}
      items:
        commuter:
          {demand: [70, 64, 82, 90, 76, 104, 118, 96, 122, 110, 98, 126], setup_cost: 900, holding_cost: 4.2,
           opening_stock: 90, safety_stock: 15, resource: assembly, unit_time: 1.1, setup_time: 8, lot_multiple: 1,
           uses: {hub-motor: 1, pack-36v: 1, frame: 1}}
        folding:
          {demand: [22, 30, 18, 36, 28, 40, 34, 46, 38, 30, 44, 36], setup_cost: 750, holding_cost: 4.8,
           opening_stock: 55, backlog_cost: 30, resource: assembly, unit_time: 1.5, setup_time: 10, lot_multiple: 1,
           uses: {hub-motor: 1, pack-36v: 1, frame: 1}}
      inputs:
        hub-motor: {from: motor-works, order_cost: 140, holding_cost: 1.1, lead_time: 1, opening_stock: 190, lot_multiple: 20}
        pack-36v: {from: pack-maker, order_cost: 220, holding_cost: 1.7, lead_time: 1, opening_stock: 180, min_lot: 100}
        frame: {outside: true, order_cost: 600, holding_cost: 0.6, lead_time: 3, opening_stock: 260, receipts: [0, 200], min_lot: 300}
  cargo-trikes:
    suppliers: [motor-works, pack-maker]
    private:
      resources:
        workshop: {capacity: 230}
      items:
        trike:
          {demand: [18, 24, 0, 30, 26, 34, 22, 38, 28, 32, 40, 26], setup_cost: 820, holding_cost: 9.5,
           opening_stock: 24, resource: workshop, unit_time: 3, setup_time: 12, lot_multiple: 1,
           uses: {hub-motor: 2, pack-48v: 1}}
      inputs:
        hub-motor: {from: motor-works, order_cost: 110, holding_cost: 1.2, opening_stock: 40, lot_multiple: 20}
        pack-48v: {from: pack-maker, order_cost: 180, holding_cost: 2.6, lead_time: 1, opening_stock: 30, min_lot: 40}
  motor-works:
    suppliers: [board-shop]
    private:
      resources:
        winding: {capacity: 150}
      items:
        hub-motor: {setup_cost: 1300, holding_cost: 1.0, opening_stock: 150, uses: {stator: 1, controller: 1}}
        stator:
          {setup_cost: 700, holding_cost: 0.45, lead_time: 1, opening_stock: 260, resource: winding,
           unit_time: 0.4, setup_time: 14}
      inputs:
        controller: {from: board-shop, order_cost: 90, holding_cost: 0.3, opening_stock: 120}
  pack-maker:
    suppliers: [board-shop]
    private:
      resources:
        welding: {capacity: 170, overtime_cost: 60}
      items:
        pack-36v:
          {setup_cost: 1500, holding_cost: 1.5, opening_stock: 110, resource: welding, unit_time: 0.3, setup_time: 9,
           lot_multiple: 10, uses: {cell: 40, battery-board: 1}}
        pack-48v:
          {setup_cost: 1500, holding_cost: 2.3, opening_stock: 30, resource: welding, unit_time: 0.45, setup_time: 9,
           lot_multiple: 10, uses: {cell: 65, battery-board: 1}}
      inputs:
        cell: {outside: true, order_cost: 800, holding_cost: 0.02, lead_time: 2, opening_stock: 24000, lot_multiple: 2000}
        battery-board: {from: board-shop, order_cost: 70, holding_cost: 0.2}
  board-shop:
    private:
      items:
        controller: {setup_cost: 1100, holding_cost: 0.25, opening_stock: 200, min_lot: 400}
        battery-board: {setup_cost: 950, holding_cost: 0.15, opening_stock: 150, min_lot: 400}
