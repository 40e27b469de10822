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
  payment: as-you-go
  currency: EUR
  start: '2027-01-04'
facilities:
  shop:
    suppliers: [mill]
  mill:
    suppliers: []
run: '7fc08e35f306fc2fb604f629f9900adc'
keys: {shop: '436a1a1be574dbe34d9005a421404c752e48d148e1245a8b25fb6336f9741bee', mill: '45dd6a0f042a7ad3d1385a6cf8047eaf57c62c084b205430d4e4900030f36d2a',
  teller: '9c635a1b2ffff8ba4b78cc87f4d2c24b1f38707b5e7c293e1ea978eccf80593e'}
