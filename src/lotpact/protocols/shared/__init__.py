"""The protocols of a shared warehouse (Ding 2017)."""
