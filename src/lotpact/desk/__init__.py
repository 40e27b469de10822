"""What a planner asks of a finished plan: what needs attention, why a lot is as it is, and how two plans differ."""
