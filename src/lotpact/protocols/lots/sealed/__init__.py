"""The protocol ``sealed`` for any network in lot sizing. docs/sealed.md tells how it goes."""
