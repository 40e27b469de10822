system: warehouse
protocol: sealed
terms: {base_period: '1 week', surplus: supplier}
facilities:
  depot:
    private: {order_cost: 900, holding_cost: 1.5, blur: 0.41, blur_key: the phrase
        1 of the depot}
  north:
    suppliers: [depot]
    private: {demand: 9000, order_cost: 60, holding_cost: 3.2, blur: 0.41, blur_key: the
        phrase 1 of the north}
  south:
    suppliers: [depot]
    private: {demand: 5200, order_cost: 140, holding_cost: 2.4, blur: 0.41, blur_key: the
        phrase 1 of the south}
