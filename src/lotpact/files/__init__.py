"""Reading the files that people save: documents (YAML, JSON, TOML) and tables (CSV, TSV, xlsx)."""
