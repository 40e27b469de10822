version: 1
system: lot-sizing
protocol: sealed
terms:
  time_unit: week
  surplus: equal
  periods: ['2027-01-04', '2027-01-11', '2027-01-18', '2027-01-25', '2027-02-01']
  theta: 1.0
  max_iterations: 100
  max_rounds: 100
  tolerance: 0.0005
  effort: 0.01
  payment: as-you-go
  start: '2027-01-04'
facilities:
  shop:
    suppliers: [maker]
  maker:
    suppliers: []
run: '48e256cc0ab4b859adcb246ada3c5a77'
keys: {shop: b98b35a0338ccdb6306c311d6e807b4bba5742c19b3a94653afba7b258d46f9e, maker: '6c3f97982971bcdc958c33499279ed62d628a19afe58dcf118dbe2d6dfce235c',
  teller: c30813f10f0c0c1f5480829afbcca67b09bcefb5d111d593ecdcfc9c3dc4dbe0}
