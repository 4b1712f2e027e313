"""Zero-one programmes on HiGHS, made small before they are solved.

The relaxation's reduced costs say how much each variable would cost if it left its bound. A first search
frees only the cheapest. Whatever would cost more than that search fell short is then fixed for good, and
the remainder is solved exactly. No limit here is one of time, so every run gives the same answer.
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array

from analytics.common import Flags, Floats, Ints

_FIRST_CORE = 40
_FEW_ROWS, _MOST_STATES = 40, 20_000
_QUICK = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}


@dataclass(frozen=True)
class Solution:
    point: Floats
    value: float
    bound: float
    """An upper bound on the value of any solution."""

    @property
    def chosen(self) -> Flags:
        return self.point > 0.5


@dataclass(frozen=True)
class Relaxation:
    point: Floats
    value: float
    reduced_costs: Floats
    """By variable: what it would cost to move it a unit from where it is."""
    prices: Floats
    """By row: what a unit more of its limit would be worth."""


class Rows:
    """Constraints lower ≤ coefficients · x ≤ upper, collected one by one."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def add(
        self, columns: Ints, coefficients: Floats | float, lower: float = -np.inf, upper: float = np.inf
    ) -> None:
        row = np.full(len(columns), len(self.lower))
        self._entries.append((row, columns, np.broadcast_to(coefficients, len(columns))))
        self.lower.append(lower)
        self.upper.append(upper)

    def add_all(self, matrix: csr_array, upper: Floats | float) -> None:
        """Add each row of a matrix, with an upper limit."""
        entries, count = matrix.tocoo(), matrix.shape[0]
        self._entries.append((len(self.lower) + entries.row, entries.col, entries.data))
        self.lower += [-np.inf] * count
        self.upper += np.broadcast_to(upper, count).tolist()

    def matrix(self, width: int) -> csc_array:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        return coo_array(
            (values.astype(float), (rows, columns.astype(int))), (len(self.lower), width)
        ).tocsc()


class Programme:
    """A mixed-integer programme whose variables lie between 0 and 1. Those in `is_whole` must be whole.

    The others should come out whole with them. Where they do not, the bound still holds.
    """

    def __init__(self, rows: Rows, is_whole: Flags, most_nodes: int = 20_000) -> None:
        self.most_nodes = most_nodes
        self.matrix, self.is_whole = rows.matrix(len(is_whole)), is_whole
        self.lower, self.upper = np.array(rows.lower, dtype=float), np.array(rows.upper, dtype=float)
        self._relaxed = _model(self.matrix, self.lower, self.upper, np.zeros(len(is_whole)), None)
        self._relaxed.setOptionValue("presolve", "off" if len(self.lower) <= _FEW_ROWS else "on")
        self._dense = self.matrix.toarray().T if len(self.lower) <= _FEW_ROWS and is_whole.all() else None

    def relax(self, values: Floats) -> Relaxation | None:
        """The best solution if variables could be fractions; None if there is none."""
        scale, count = float(np.abs(values).max()) or 1.0, len(values)
        self._relaxed.changeColsCost(count, np.arange(count, dtype=np.int32), values / scale)
        if not _solve(self._relaxed):
            return None
        found = self._relaxed.getSolution()
        point = np.array(found.col_value)
        return Relaxation(
            point, float(values @ point), scale * np.abs(found.col_dual), scale * np.abs(found.row_dual)
        )

    def maximise(self, values: Floats, gap: float = 0) -> Solution | None:
        """The best solution, to within a relative gap; None if there is none."""
        scale = float(np.abs(values).max()) or 1.0
        values = values / scale
        if not (relaxation := self.relax(values)):
            return None
        point, costs, ceiling = relaxation.point, relaxation.reduced_costs, relaxation.value
        if self._dense is not None and (listed := self._enumerate(self._dense, values, point, costs, gap)):
            return Solution(listed.point, listed.value * scale, listed.bound * scale)

        priced = np.sort(costs[costs > 1e-9])
        reach, best = priced[min(_FIRST_CORE, len(priced) - 1)] if len(priced) else np.inf, None
        while True:
            is_free = costs <= reach
            # Outside the core, any move costs at least the least reduced cost there.
            outside = ceiling - costs[~is_free].min(initial=np.inf)
            found = self._search(values, point, is_free, gap, best)
            if found and found.bound - found.value > gap * abs(found.value) + 1e-6:  # out of nodes
                return Solution(found.point, found.value * scale, max(found.bound, outside) * scale)
            if found:
                best, needed = found, ceiling - found.value - gap * abs(found.value)
                if outside <= found.value + gap * abs(found.value) + 1e-9:
                    bound = max(found.bound, outside, found.value)
                    return Solution(found.point, found.value * scale, min(bound, ceiling) * scale)
                reach = min(needed, max(4 * reach, ceiling - outside))
            elif is_free.all():
                return None
            else:
                reach = max(4 * reach, ceiling - outside)

    def round_off(self, values: Floats, relaxation: Relaxation, count: int, gap: float) -> Flags | None:
        """Round a relaxation to a good whole solution, quickly. None if it finds nothing.

        Only the fractions may change, with the `count` cheapest other variables. If those cannot be made
        whole, it frees four times as many, and then sixteen. The gap is that of this small search.
        """
        point, scale = relaxation.point, float(np.abs(values).max()) or 1.0
        unused = np.flatnonzero(point < 1e-9)
        cheapest = unused[np.argsort(relaxation.reduced_costs[unused], kind="stable")]
        for freed in (count, 4 * count, 16 * count):
            is_free = np.abs(point - point.round()) > 1e-9
            is_free[cheapest[:freed]] = True
            is_packing = (self.upper == 1) & (self.matrix @ is_free.astype(float) > 0)
            # Free also the chosen variables that exclude a freed one.
            is_free |= (point > 0.5) & (is_packing.astype(float) @ self.matrix > 0)
            if found := self._search(values / scale, point, is_free, gap, None):
                return found.chosen
        return None

    def _enumerate(
        self, columns: Floats, values: Floats, point: Floats, costs: Floats, gap: float
    ) -> Solution | None:
        """Solve a programme with few constraints by enumeration.

        It tries every set of flips whose reduced costs leave room to beat the best solution so far. None if
        there are too many, as when many variables tie.
        """
        ceiling, base = float(values @ point), (point > 0.5).astype(float)
        order = np.argsort(costs, kind="stable")[:63]
        signs = 1 - 2 * base[order]
        moves = np.column_stack([costs[order], signs * values[order], signs[:, None] * columns[order]])
        states = np.concatenate([[0, values @ base], base @ columns])[None]
        flips = np.zeros(1, dtype=np.int64)
        best, best_flips, fresh = -np.inf, 0, 0
        for place in range(len(order) + 1):
            loads = states[fresh:, 2:]
            is_feasible = ((loads >= self.lower - 1e-9) & (loads <= self.upper + 1e-9)).all(axis=1)
            totals = np.where(is_feasible, states[fresh:, 1], -np.inf)
            if totals.max(initial=-np.inf) > best:
                best, best_flips = float(totals.max()), int(flips[fresh + totals.argmax()])
            allowance = gap * abs(best) if best > -np.inf else 0
            room = ceiling - best - allowance - 1e-12
            if best > -np.inf and (place == len(values) or (place < len(order) and moves[place, 0] >= room)):
                flipped = order[(best_flips >> np.arange(len(order))) & 1 == 1]
                base[flipped] = 1 - base[flipped]
                return Solution(base, best, max(min(best + allowance, ceiling), best))
            if place == len(order) or len(states) > _MOST_STATES:
                break
            is_open = states[:, 0] + moves[place, 0] < room
            states, flips, fresh = states[is_open], flips[is_open], int(is_open.sum())
            states, flips = np.vstack([states, states + moves[place]]), np.append(flips, flips | 1 << place)
        return None

    def _search(
        self, values: Floats, point: Floats, is_free: Flags, gap: float, start: Solution | None
    ) -> Solution | None:
        point = np.where(is_free, 0, point.round())
        used, fixed_value = self.matrix @ point, float(values @ point)
        if not is_free.any():
            return Solution(point, fixed_value, fixed_value)
        model = _model(
            self.matrix[:, is_free],
            self.lower - used,
            self.upper - used,
            values[is_free],
            self.is_whole[is_free],
        )
        model.changeObjectiveOffset(fixed_value)
        for name, value in {
            "mip_rel_gap": gap,
            "mip_abs_gap": 1e-9,
            "mip_max_nodes": self.most_nodes,
            **_QUICK,
        }.items():
            model.setOptionValue(name, value)
        if start:
            model.setSolution(
                int(is_free.sum()), np.arange(is_free.sum(), dtype=np.int32), start.point[is_free]
            )
        if not _solve(model):
            return None
        point[is_free] = np.round(model.getSolution().col_value, 7)
        value = float(values @ point)
        return Solution(
            point, value, model.getInfo().mip_dual_bound if self.is_whole[is_free].any() else value
        )


def _solve(model: highspy.Highs) -> bool:
    """Run HiGHS. False if the model is infeasible, or the search ran out of nodes with no solution.

    Raises RuntimeError if the solver itself fails.
    """
    # HiGHS keeps a pool of threads from one run to the next, and refuses a run that asks for another number.
    # Dropping the pool before and after lets ours and the caller's own runs each have their number.
    highspy.Highs.resetGlobalScheduler(True)
    model.run()
    highspy.Highs.resetGlobalScheduler(True)
    status, statuses = model.getModelStatus(), highspy.HighsModelStatus
    if status == statuses.kOptimal:
        return True
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):  # no variable is unbounded
        return False
    if status == statuses.kSolutionLimit:
        return model.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    raise RuntimeError(f"The HiGHS solver failed, with the status {model.modelStatusToString(status)!r}.")


def _model(
    matrix: csc_array, lower: Floats, upper: Floats, values: Floats, is_whole: Flags | None
) -> highspy.Highs:
    problem = highspy.HighsLp()
    problem.num_row_, problem.num_col_ = matrix.shape
    problem.sense_, problem.col_cost_ = highspy.ObjSense.kMaximize, values
    problem.col_lower_, problem.col_upper_ = np.zeros(len(values)), np.ones(len(values))
    problem.row_lower_, problem.row_upper_ = lower, upper
    problem.a_matrix_.start_, problem.a_matrix_.index_ = matrix.indptr, matrix.indices
    problem.a_matrix_.value_ = matrix.data
    if is_whole is not None:
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        problem.integrality_ = [kinds[flag] for flag in is_whole.tolist()]
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 1)
    model.passModel(problem)
    return model
