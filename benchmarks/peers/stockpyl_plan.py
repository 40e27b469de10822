"""Reads one facility's private section, and prints stockpyl's seconds and cost for it."""

import json
import sys
import time

from stockpyl.wagner_whitin import wagner_whitin

own, times = json.load(sys.stdin), []
for _ in range(3):
    start = time.perf_counter()
    cost = wagner_whitin(len(own["demand"]), own["holding_cost"], own["setup_cost"], own["demand"])[1]
    times.append(time.perf_counter() - start)
print(json.dumps([min(times), float(cost)]))
