file: plan.yaml
terms: {start: '2027-01-11'}
