"""Prints how many offers a second NegMAS moves between two simple negotiators."""

import time

from negmas import AspirationNegotiator, SAOMechanism, make_issue
from negmas.preferences import LinearAdditiveUtilityFunction
from negmas.preferences.value_fun import AffineFun, IdentityFun


def offers_per_second() -> float:
    issues = [make_issue(100, "price")]
    mechanism = SAOMechanism(issues=issues, n_steps=5000)
    for value in (IdentityFun(), AffineFun(-1, 99)):
        mechanism.add(AspirationNegotiator(), ufun=LinearAdditiveUtilityFunction([value], issues=issues))
    start = time.perf_counter()
    mechanism.run()
    return len(mechanism.trace) / (time.perf_counter() - start)


print(max(offers_per_second() for _ in range(3)))
