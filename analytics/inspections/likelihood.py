"""The expert score of a branch's joints, as its least and greatest value over all admissible weights.

A class c has two weights: w(c, 1) for its number of joints and w(c, 2) for having any. They sum to 1, and

    w(c, 2) ≥ all the weights of the safer classes     w(c, 1) ≥ w(c, 2)     w(c, 2) q(d) ≥ w(d, 2) q(c)

The score is linear in them, so its bounds lie on the region's vertices, which are found once.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linprog

from analytics.common import Floats, Ints

MOST_VERTICES = 3000


def likelihood_bounds(
    scores: Sequence[float], joints: Ints, doubtful: Ints | None = None
) -> tuple[Floats, Floats]:
    """By branch, the lower and upper bound.

    `scores` are the classes', in falling order. `joints` counts each branch's joints by class. `doubtful`
    counts those with a side of unknown insulation, under the safest class that they could be in.
    """
    doubtful = np.zeros_like(joints) if doubtful is None else doubtful
    most, unknown = (
        max((joints + doubtful).sum(axis=1).max(initial=0), 1),
        doubtful.sum(axis=1, keepdims=True),
    )
    has = joints > 0
    has_worst = np.cumsum(joints + doubtful, axis=1) > 0
    has_worst[:, 1:] &= ~has_worst[:, :-1].copy()
    at_best = np.hstack([(joints + doubtful) / most, has | has_worst])
    at_worst = np.hstack(
        [
            (joints + unknown * (np.arange(len(scores)) == 0)) / most,
            has | (np.cumsum(~has, axis=1) <= unknown),
        ]
    )

    rules = weight_rules(scores)
    vertices = _vertices(rules)
    return _least(at_best, rules, vertices), -_least(-at_worst, rules, vertices) + 0.0


def weight_rules(scores: Sequence[float]) -> Floats:
    """Rows r with r · w ≥ 0, for w = (every w(c, 1), then every w(c, 2)), from the safest class up."""
    count, rules = len(scores), []
    for c in reversed(range(count - 1)):
        above_safer, above_presence, in_ratio = np.zeros((3, 2, count))
        above_safer[1, c], above_safer[:, c + 1 :] = 1, -1
        above_presence[:, c] = 1, -1
        # The ratios between neighbouring classes imply all the others.
        in_ratio[1, c : c + 2] = scores[c + 1] / scores[c], -1
        rules += [above_safer, in_ratio, above_presence]
    return np.reshape(rules, (-1, 2 * count))


def _vertices(rules: Floats) -> Floats | None:
    """By the double description method: cut the simplex by one rule at a time. None if there are too many."""
    points = np.eye(rules.shape[1])
    is_tight = points == 0
    for rule in rules:
        slack = points @ rule
        slack[np.abs(slack) <= 1e-11 * (points @ np.abs(rule))] = 0
        new_points, new_tight = [points[slack >= 0]], [np.column_stack([is_tight, slack == 0])[slack >= 0]]
        inside = np.flatnonzero(slack > 0)
        for outside in np.flatnonzero(slack < 0):
            # Two vertices share an edge when no third is tight wherever both are.
            shared = is_tight[inside] & is_tight[outside]
            is_edge = ((shared.astype(np.float32) @ ~is_tight.T) == 0).sum(axis=1) == 2
            cut = slack[inside[is_edge], None] * points[outside] - slack[outside] * points[inside[is_edge]]
            new_points.append(cut / cut.sum(axis=1, keepdims=True))
            new_tight.append(np.column_stack([shared[is_edge], np.ones(len(cut), dtype=bool)]))
        points, is_tight = np.vstack(new_points), np.vstack(new_tight)
        if len(points) > MOST_VERTICES:
            return None
    return points


def _least(attributes: Floats, rules: Floats, vertices: Floats | None) -> Floats:
    patterns, rows = np.unique(attributes, axis=0, return_inverse=True)
    if vertices is not None:
        least = (patterns @ vertices.T).min(axis=1)
    else:
        total = np.ones((1, rules.shape[1]))
        least = np.array([linprog(each, -rules, np.zeros(len(rules)), total, [1]).fun for each in patterns])
    rounded: Floats = least.round(12)[rows]
    return rounded
