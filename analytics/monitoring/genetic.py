"""The published genetic algorithm, at the paper's settings. It starts afresh at each budget."""

import random

import numpy as np
from deap import algorithms, base, tools

from analytics.common import Ints
from analytics.monitoring.problem import Problem
from analytics.seeding import seeded_deap

POPULATION, CROSSOVER, MOST_GENERATIONS, MOST_STALLED = 200, 0.8, 1000, 50
_MUTATION, _ELITE = 0.5, 10


class _Fitness(base.Fitness):  # type: ignore[misc]
    weights = (1.0,)


class _Portfolio(list[int]):
    def __init__(self, options: list[int]) -> None:
        super().__init__(options)
        self.fitness = _Fitness()


def genetic(problem: Problem, budget: float, seed: int = 0) -> Ints:
    """Search for the best portfolio within the budget by the genetic algorithm."""
    with seeded_deap(seed) as rng:
        return np.array(_evolve(problem, budget, rng))


def _evolve(problem: Problem, budget: float, rng: random.Random) -> list[int]:
    (branches, options), costs = problem.reliabilities.shape, problem.costs.tolist()

    def scored(population: list[_Portfolio]) -> list[_Portfolio]:
        """Set each portfolio's fitness. One that is over budget first loses random options until it fits."""
        for portfolio in population:
            excess = sum(costs[option] for option in portfolio) - budget
            for branch in rng.sample(range(branches), branches) if excess > 1e-9 else ():
                if excess > 1e-9:
                    excess, portfolio[branch] = excess - costs[portfolio[branch]], 0
        for portfolio, value in zip(population, problem.values(np.array(population)).tolist(), strict=True):
            portfolio.fitness.values = (value,)
        return population

    toolbox = base.Toolbox()
    toolbox.register("clone", _Portfolio)
    toolbox.register("mate", tools.cxUniform, indpb=0.5)
    toolbox.register("mutate", tools.mutUniformInt, low=0, up=options - 1, indpb=1 / branches)
    population = scored([_Portfolio(rng.choices(range(options), k=branches)) for _ in range(POPULATION)])
    elite, stalled = tools.selBest(population, _ELITE), 0
    for _ in range(MOST_GENERATIONS):
        parents = tools.selTournament(population, POPULATION - _ELITE, tournsize=3)
        population = elite + scored(algorithms.varAnd(parents, toolbox, CROSSOVER, _MUTATION))
        before, elite = elite[0].fitness.values, tools.selBest(population, _ELITE)
        if (stalled := 0 if elite[0].fitness.values > before else stalled + 1) >= MOST_STALLED:
            break
    return list(elite[0])
