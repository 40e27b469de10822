"""Centralized solvers and stock simulations: the only code that sees every facility's costs."""
