"""A warehouse or a vendor and its buyers, solved with everything known."""
