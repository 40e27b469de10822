version: 1
system: lot-sizing
protocol: tariff
terms: {time_unit: period, surplus: supplier, theta: 1.0, max_iterations: 100, max_rounds: 100,
  tolerance: 0.0005}
facilities:
  buyer:
    suppliers: [supplier]
  supplier:
    suppliers: []
run: e3a4f30ec0197404a18826f68207f32b
keys: {buyer: '56fa8f433167a4151fa23e69bab998e0185d5d83757b7d3ff2814a57048a7946',
  supplier: '672c3db28d43cfeaf6f7364679e2f66814b39f4a9ee8abab50cc8a6790991cac'}
