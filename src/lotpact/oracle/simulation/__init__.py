"""Plans played out as stock movements. Nothing here uses a cost formula of the analytic code."""
