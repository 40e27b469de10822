# A chain whose demand varies by period. Run it with: lotpact run THIS-FILE
version: 1
system: lot-sizing
strict: true              # anything in a table that nobody has confirmed is a question
terms:
  surplus: equal            # or: supplier, which leaves the gain at the sources
  payment: as-you-go        # or: upfront, which pays for the whole horizon at once
  whole_units: true         # lots are whole numbers, except of a stock that has a unit such as kg
facilities:
  assembler:
    suppliers: [moulder]
    private:
      demand: [120, 80, 0, 150, 90, 110]   # one number a period, or the name of a CSV or xlsx file
      setup_cost: 150       # for each production run; a number, or a list by period
      holding_cost: 2.5     # per unit and period
      inputs:
        moulder:
          usage: 2          # units of the input in one unit of product
          order_cost: 60    # for each delivery
          holding_cost: 0.7 # leave it out if the input arrives when it is used
  moulder:
    private:
      setup_cost: 520
      holding_cost: 0.6
      inputs:
        resin: {outside: true, order_cost: 90, holding_cost: 0.1}   # bought outside the network
