"""Adding up and comparing amounts in secret, for any protocol. docs/sealed.md explains the scheme."""
