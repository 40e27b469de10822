version: 1
system: lot-sizing
strict: true
terms: {time_unit: week, payment: as-you-go, start: '2027-01-04', horizon: 3}
facilities: {}
