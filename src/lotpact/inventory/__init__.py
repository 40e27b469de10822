"""Pure numerics on arrays: lots, shortest paths, cuts, distributions and freight."""
