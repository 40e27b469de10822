file: scenario.yaml
tables:
- {file: items.csv, table: items, facility: works}
- {file: demand.csv, table: demand, facility: works}
