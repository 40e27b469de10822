"""The protocols of a warehouse or a vendor and its buyers."""
