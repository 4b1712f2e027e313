"""How much dearer than the unit costs it is to work on each branch."""

from analytics.network import Network
from analytics.risk import RiskModel


def cost_factors(model: RiskModel) -> list[float]:
    """By branch: its cost_factor, or 1 if it has none. The list is made once for each network."""
    return model.system.network.view(_stated)


def _stated(network: Network) -> list[float]:
    if "cost_factor" not in network.branches:
        return [1.0] * network.branches.height
    return network.branches["cost_factor"].cast(float).fill_null(1).to_list()
