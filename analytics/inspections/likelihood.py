"""The expert score of a branch's likelihood of failure, from the insulation at its joints.

Joints fall into classes by insulation, and class c has the score q(c). It also has two weights: w(c, 1) for a
branch's number of such joints, and w(c, 2) for having any. The experts fix only that all weights sum to 1,
and that, for each safer class d,

    w(c, 2) ≥ all the weights of the safer classes     w(c, 1) ≥ w(c, 2)     w(c, 2) q(d) ≥ w(d, 2) q(c)

So a branch has a least and a greatest score over all admissible weights. The score is linear in them, so its
bounds lie on the vertices of their region, which are found once.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linprog

from analytics.common import Floats, Ints

MOST_VERTICES = 3000


def likelihood_bounds(
    scores: Sequence[float], joints: Ints, doubtful: Ints | None = None
) -> tuple[Floats, Floats]:
    """Work out the lower and the upper bound of each branch's expert score, from 0 to 1.

    `scores` are those of the insulation classes, the riskiest first. `joints` has a row for each branch and a
    column for each class, and counts the joints. `doubtful` has the same shape, and counts the joints with
    unknown insulation on a side, each under the safest class that it could be in.
    """
    doubtful = np.zeros_like(joints) if doubtful is None else doubtful
    most_joints = max((joints + doubtful).sum(axis=1).max(initial=0), 1)
    unknown = doubtful.sum(axis=1, keepdims=True)
    has = joints > 0
    has_worst = np.cumsum(joints + doubtful, axis=1) > 0
    has_worst[:, 1:] &= ~has_worst[:, :-1].copy()
    if_safest = np.hstack([(joints + doubtful) / most_joints, has | has_worst])
    if_riskiest = np.hstack(
        [
            (joints + unknown * (np.arange(len(scores)) == 0)) / most_joints,
            has | (np.cumsum(~has, axis=1) <= unknown),
        ]
    )

    rules = weight_rules(scores)
    vertices = _vertices(rules)
    return _least_scores(if_safest, rules, vertices), -_least_scores(-if_riskiest, rules, vertices) + 0.0


def weight_rules(scores: Sequence[float]) -> Floats:
    """The constraints on the weights, as rows r with r · w ≥ 0. w is every w(c, 1), then every w(c, 2)."""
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
    """Find the vertices of the region of admissible weights; None if there are too many.

    This is the double description method, which cuts the simplex by one rule at a time.
    """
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


def _least_scores(attributes: Floats, rules: Floats, vertices: Floats | None) -> Floats:
    """The least score of each row over all admissible weights: at the vertices, else by LP."""
    patterns, rows = np.unique(attributes, axis=0, return_inverse=True)
    if vertices is not None:
        least = (patterns @ vertices.T).min(axis=1)
    else:
        total = np.ones((1, rules.shape[1]))
        least = np.array([linprog(each, -rules, np.zeros(len(rules)), total, [1]).fun for each in patterns])
    rounded: Floats = least.round(12)[rows]
    return rounded
