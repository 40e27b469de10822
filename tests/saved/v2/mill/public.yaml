version: 1
system: lot-sizing
protocol: sealed
terms:
  time_unit: week
  surplus: equal
  periods: ['2027-01-04', '2027-01-11', '2027-01-18', '2027-01-25']
  theta: 1.0
  max_iterations: 100
  max_rounds: 100
  tolerance: 0.0005
  effort: 0.002
  start: '2027-01-04'
facilities:
  shop:
    suppliers: [mill]
  mill:
    suppliers: []
run: '78439c17330f7aba79efa55b60f64403'
keys: {shop: '7823202f935f6997c833dee5aeaf44db155c6912ebaa7035f538c455de3518d8', mill: b1094820ac770ee224e29b615f58a35c984d2d2bb596b255010f7aba55c87773,
  teller: '615964cca8cd881225f27ff3c88bf02a97822cedea6d56f043f891161f1d82fd'}
