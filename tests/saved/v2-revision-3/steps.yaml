system: lot-sizing
protocol: sealed
terms: {effort: 0.01, surplus: equal}
facilities:
  farm:
    private:
      items:
        grain: {setup_cost: 170, holding_cost: 0.9}
      blur: 0.41
      blur_key: the phrase 47 of the farm
  mill:
    suppliers: [farm]
    private:
      items:
        flour:
          setup_cost: 44
          holding_cost: 1.3
          demand: [40, 41, 42, 43, 30, 55]
          uses: {grain: 1}
      inputs:
        grain: {from: farm, order_cost: 60, holding_cost: 0.3}
      blur: 0.41
      blur_key: the phrase 47 of the mill
