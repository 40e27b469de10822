file: week-1.yaml
edits:
- {facility: shop, name: chair, field: fixed, period: 1, value: 31.0}
