"""Mixed-integer programs, built from index arrays and solved by HiGHS."""

import threading
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lotpact.core import progress
from lotpact.core.errors import InputError, NoAgreement
from lotpact.core.messages import Floats, Ints
from lotpact.core.progress import WORKER

MAX_VARIABLES = 3_000_000
NODE_LIMIT = 20_000
"""Where a role's search is cut off. A time limit would make its messages depend on the machine."""
SMALL = 5_000
"""In a role's program with up to so many variables, restarts and the first heuristic cost more than they find."""


class Solution(NamedTuple):
    """The best values found, their cost, and a cost that nothing can beat."""

    values: Floats
    cost: float
    bound: float
    optimal: bool


class Program:
    """Minimize a linear cost over non-negative variables."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._bounds: list[Floats] = []
        self._entries: list[list[Floats]] = []
        self.width = self._height = 0

    def variables(self, costs: ArrayLike, *, upper: ArrayLike = 1.0, integer: bool = False) -> Ints:
        """Add a variable for each cost and return their indices. An infinite cost fixes one at zero."""
        cost = np.asarray(costs, float)
        first = self.width
        self.width = self.width + cost.size
        check_size(self.width)
        allowed = np.isfinite(cost)
        column = np.where(allowed, cost, 0), np.where(allowed, upper, 0), np.full(cost.shape, integer)
        self._columns.append(np.reshape(column, (3, -1)))
        return np.arange(first, self.width).reshape(cost.shape)

    def rows(self, shape: int | tuple[int, ...], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """Add empty constraints and return their indices."""
        bounds = np.array([np.broadcast_to(lower, shape), np.broadcast_to(upper, shape)], float).reshape(2, -1)
        self._bounds.append(bounds)
        first = self._height
        self._height = self._height + bounds.shape[1]
        return np.arange(first, self._height).reshape(shape)

    def put(self, rows: ArrayLike, variables: ArrayLike, weights: ArrayLike = 1.0) -> None:
        """Add weight times variable to each row. The three arguments broadcast against each other."""
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, variables, weights)])

    def solve(
        self,
        *,
        gap: float = 1e-9,
        seconds: float = np.inf,
        nodes: int | None = None,
        start: tuple[Ints, Floats] | None = None,
        clean: bool = False,
        presolve: bool = True,
    ) -> Solution | None:
        """Solve to a relative gap, or until a limit. Returns ``None`` if there is provably no solution.

        ``start`` gives some variables and their values in a known solution, which the solver completes.
        ``clean`` solves once more with the integers fixed, so that no quantity hides in their tolerance.
        """
        import highspy
        from scipy.sparse import csc_array

        from lotpact.inventory.scaling import choose_units

        if not self.width:
            return Solution(np.zeros(0), 0.0, 0.0, True)
        cost, upper, integer = np.concatenate(self._columns, axis=1)
        row, column, weight = (np.concatenate(parts) for parts in zip(*self._entries, strict=True))
        matrix = csc_array((weight.astype(float), (row, column)), shape=(self._height, self.width))
        # The solver's tolerances are absolute, so the answer would otherwise depend on the units of goods and money.
        limits = np.concatenate(self._bounds, axis=1)
        units = choose_units(matrix, limits, integer.astype(bool))
        matrix.data *= np.repeat(units.columns, np.diff(matrix.indptr)) / units.rows[matrix.indices]
        cost = cost * units.columns
        upper = upper / units.columns
        scale = 2.0 ** np.round(np.log2(np.median(np.abs(cost[cost != 0])) / 128)) if cost.any() else 1.0
        model = highspy.HighsLp()
        model.num_col_ = self.width
        model.num_row_ = self._height
        model.col_cost_ = cost / scale
        model.col_lower_ = np.zeros(self.width)
        model.col_upper_ = upper
        model.row_lower_, model.row_upper_ = limits / units.rows
        model.a_matrix_.start_ = matrix.indptr
        model.a_matrix_.index_ = matrix.indices
        model.a_matrix_.value_ = matrix.data
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        model.integrality_ = [kinds[int(flag)] for flag in integer]
        solver = highspy.Highs()
        options: dict[str, Any] = {"output_flag": False, "mip_rel_gap": gap, "time_limit": float(seconds)}
        options |= {"mip_feasibility_tolerance": 1e-8, "mip_max_nodes": nodes or 2**31 - 1}
        if nodes and self.width <= SMALL:
            options |= {"mip_heuristic_run_feasibility_jump": False, "mip_allow_restart": False}
        if not presolve:
            options["presolve"] = "off"
        for name, value in options.items():
            solver.setOptionValue(name, value)
        solver.passModel(model)
        if start:
            solver.setSolution(len(start[0]), start[0].astype(np.int32), start[1] / units.columns[start[0]])
        _run(solver)
        status = solver.getModelStatus()
        info = solver.getInfo()
        solution = solver.getSolution()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            raise SolverStopped(f"the solver stopped with no plan ({solver.modelStatusToString(status).lower()})")
        found = scale * info.objective_function_value
        bound = scale * info.mip_dual_bound if integer.any() else found
        values = np.array(solution.col_value)
        if clean and (whole := np.flatnonzero(integer).astype(np.int32)).size:
            solver.changeColsBounds(len(whole), whole, values[whole].round(), values[whole].round())
            solver.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), np.uint8))
            solver.setOptionValue("time_limit", np.inf)
            _run(solver)
            if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                values = np.array(solver.getSolution().col_value)
        return Solution(values * units.columns, found, bound, status == highspy.HighsModelStatus.kOptimal)


def _run(solver: Any) -> None:
    """HiGHS hears no signal, so it works in a thread while this one reports progress and can be interrupted."""
    abandoned = threading.Event()
    finished = threading.Event()

    def work() -> None:
        try:
            solver.run()
        finally:
            finished.set()

    solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(abandoned.is_set()))
    threading.Thread(target=work, name=WORKER, daemon=True).start()
    try:
        for second in count(1):
            if finished.wait(1):
                return
            progress.check()
            progress.tell(f"solving a mixed-integer program, {second} s so far")
    finally:
        abandoned.set()


class SolverStopped(NoAgreement):
    """HiGHS reached a limit before it had any solution."""


def check_size(variables: float) -> None:
    if variables > MAX_VARIABLES:
        raise InputError(
            f"the exact model would need more than {MAX_VARIABLES:,} variables, which is the limit; "
            "shorten the horizon, or use a protocol or a heuristic method"
        )
