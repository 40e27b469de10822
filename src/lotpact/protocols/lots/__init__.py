"""The protocols of lot sizing."""
