"""Reads a shared-warehouse scenario, and prints Clarabel's own solving seconds and its lower bound."""

import json
import sys

import cvxpy as cp
import numpy as np

facilities = json.load(sys.stdin)["facilities"].values()
suppliers, retailers = ([f["private"] for f in facilities if ("suppliers" in f) == buys] for buys in (False, True))
demand, holding = (np.array([list(r[field].values()) for r in retailers]) for field in ("demand", "holding_cost"))
ours, theirs = cp.Variable(len(suppliers)), cp.Variable(len(retailers))
cost = [s["order_cost"] for s in suppliers] @ cp.inv_pos(ours) + [r["order_cost"] for r in retailers] @ cp.inv_pos(
    theirs
)
cost += (demand * holding).sum(axis=1) / 2 @ theirs
cost += cp.sum(cp.multiply(demand * [s["holding_cost"] for s in suppliers] / 2, cp.pos(ours[None] - theirs[:, None])))
problem = cp.Problem(cp.Minimize(cost))
problem.solve(solver=cp.CLARABEL)
print(json.dumps([problem.solver_stats.solve_time, problem.value]))
