# Scenario 18 of Stenius (2014), Paper III. It costs 13.00 with mixed deliveries; with
# --term delivery=partial it costs 13.78, and with --term delivery=complete 14.04.
version: 1
system: split-delivery
terms: {delivery: mixed}
facilities:
  dc:
    private: {holding_cost: 1, lead_time: 4, batch_size: 6}
  r1:
    suppliers: [dc]
    private: {demand: 1, holding_cost: 1, backorder_cost: 5, lead_time: 1, batch_size: 4, split_cost: 8}
  r2:
    suppliers: [dc]
    private: {demand: 1, holding_cost: 1, backorder_cost: 5, lead_time: 1, batch_size: 5, split_cost: 8}
  r3:
    suppliers: [dc]
    private: {demand: 1, holding_cost: 1, backorder_cost: 5, lead_time: 1, batch_size: 6, split_cost: 8}
