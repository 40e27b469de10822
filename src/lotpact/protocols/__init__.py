"""Who says what to whom. A role sees its own cost model and its inbox, and does no I/O."""
