"""The published classifier: a logistic regression with an elastic-net penalty, as scikit-learn defines it.

A nested search needs some two thousand of these fits. They share their features, so `fit_many` solves a
hundred at a time by accelerated proximal gradients, in which a step for all is two matrix products. The
fits whose probabilities are published are then finished by scikit-learn, from that start.
"""

import itertools
import warnings

import numpy as np
from scipy.special import expit

from analytics.common import Flags, Floats

PENALTIES = list(itertools.product((0.003, 0.01, 0.03, 0.1, 0.3, 1.0), (0.9, 0.5, 0.1)))
"""Pairs of scikit-learn's C and l1_ratio, the sparsest first."""
TOLERANCE = 1e-4
MAX_STEPS = 3000


def fit_many(features: Floats, labels: Flags, miss_weight: float) -> Floats:
    """Fit every penalty to every column of `labels`, each of which must hold both classes.

    The result is indexed by column, penalty and coefficient, the intercept first.
    """
    design = np.column_stack([np.ones(len(features)), features])
    targets = np.repeat(labels.T, len(PENALTIES), axis=0).astype(float)
    weights = 1 + (miss_weight - 1) * targets
    total = weights.sum(axis=1, keepdims=True)
    inverse_strength, l1_ratio = np.tile(PENALTIES, (labels.shape[1], 1)).T[:, :, None]
    is_penalised = np.arange(design.shape[1]) > 0
    lasso, ridge = (share / (inverse_strength * total) * is_penalised for share in (l1_ratio, 1 - l1_ratio))
    solutions = _descend(design, targets, weights / total, lasso, ridge)
    return solutions.reshape(labels.shape[1], len(PENALTIES), -1)


def _descend(design: Floats, targets: Floats, weights: Floats, lasso: Floats, ridge: Floats) -> Floats:
    """Solve one problem for each row by FISTA with restarts. Each has its own step size and end."""
    solutions = np.zeros_like(lasso)
    rows, current, ahead = np.arange(len(lasso)), solutions.copy(), solutions.copy()
    curvature, momentum_steps = np.full((len(rows), 1), design.shape[1] / 4), np.zeros((len(rows), 1))
    for _ in range(MAX_STEPS):
        probability = expit(ahead @ design.T)
        moved = curvature * ahead - (weights * (probability - targets)) @ design
        proposal = (moved - np.clip(moved, -lasso, lasso)) / (curvature + ridge)
        step = proposal - ahead
        length = np.sum(step * step, axis=1, keepdims=True)
        # The curvature met along the step says whether it was too long, and how long the next may be.
        step_curvature = np.sum(
            weights * probability * (1 - probability) * (step @ design.T) ** 2, axis=1, keepdims=True
        )
        is_taken = step_curvature <= curvature * length
        is_done = (is_taken & (curvature**2 * length < TOLERANCE**2)).ravel()
        curvature = np.where(is_taken, 0.95 * curvature, 2 * curvature)

        advance = proposal - current
        momentum_steps = np.where(np.sum(step * advance, axis=1, keepdims=True) < 0, 0, momentum_steps + 1)
        ahead = np.where(is_taken, proposal + momentum_steps / (momentum_steps + 3) * advance, ahead)
        solutions[rows] = current = np.where(is_taken, proposal, current)
        if is_done.all():
            break
        if is_done.any():
            state = (rows, current, ahead, curvature, momentum_steps, targets, weights, lasso, ridge)
            rows, current, ahead, curvature, momentum_steps, targets, weights, lasso, ridge = (
                a[~is_done] for a in state
            )
    return solutions


def fit_one(
    features: Floats, labels: Flags, miss_weight: float, penalty: int, start: Floats | None = None
) -> Floats:
    """Fit one penalty with scikit-learn's saga solver, and return the coefficients, the intercept first."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    inverse_strength, l1_ratio = PENALTIES[penalty]
    # saga's step ignores the weights, and diverges on large ones. Moving their scale into C changes no
    # optimum.
    scale = max(miss_weight, 1)
    model = LogisticRegression(
        C=inverse_strength * scale,
        l1_ratio=l1_ratio,
        solver="saga",
        max_iter=MAX_STEPS,
        warm_start=True,
        random_state=0,
    )
    if start is not None:
        model.intercept_, model.coef_ = start[:1].copy(), start[None, 1:].copy()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.fit(features, labels, sample_weight=np.where(labels, miss_weight, 1.0) / scale)
    coefficients = np.append(model.intercept_, model.coef_)
    if not coefficients[1:].any():  # saga stops at once when no weight moves, wherever the intercept is
        coefficients[0] = np.log(miss_weight * labels.sum() / (~labels).sum())
    return coefficients
