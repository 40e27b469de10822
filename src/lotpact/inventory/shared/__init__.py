"""Suppliers and retailers that share a warehouse."""
