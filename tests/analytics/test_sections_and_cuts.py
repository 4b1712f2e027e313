import itertools

import numpy as np
import polars as pl
import pytest

from analytics.common import HOURS_PER_YEAR
from analytics.network import Network, double_failure_rates, find_cuts, find_sections
from tests.analytics import networks
from tests.analytics.networks import drawn

SEEDS = range(150)


def members(frame, by):
    return {frozenset(group["branch_id"]) for _, group in frame.group_by(by)}


def chains(network):
    return members(find_sections(network).branches.filter(is_spur=False), "section_id")


def sets(*texts):
    return {frozenset(text.split()) for text in texts}


@pytest.mark.slow
def test_sections_equal_peeling_and_walking():
    for seed in SEEDS:
        nodes, branches = networks.random_multigraph(seed)
        customers = dict(nodes.select("node_id", "customers").rows())
        result = find_sections(Network.from_frames(nodes, branches))
        ours = {
            frozenset(rows.filter(is_spur=False)["branch_id"]): (
                set(rows.filter("is_spur")["branch_id"]),
                count,
            )
            for (_, count), rows in result.branches.drop("customers")
            .join(result.sections, on="section_id")
            .group_by("section_id", "customers")
        }
        slow = networks.brute_sections(networks.merged_graph(nodes, branches))
        assert ours == {
            chain: (spurs, sum(customers[node] for node in inner)) for chain, (spurs, inner) in slow.items()
        }, seed


@pytest.mark.slow
def test_cuts_equal_removing_every_branch_and_pair():
    for seed in SEEDS:
        nodes, branches = networks.random_multigraph(seed)
        customers = dict(nodes.select("node_id", "customers").rows())
        cuts = find_cuts(Network.from_frames(nodes, branches))
        pairs = {
            frozenset([first, second]): abs(one - other)
            for _, group in cuts.groups.group_by("cut_group_id")
            for (first, one), (second, other) in itertools.combinations(
                group["branch_id", "customers"].rows(), 2
            )
        }
        ours = dict(cuts.singles["branch_id", "customers"].rows()), pairs
        for fast, slow in zip(ours, networks.brute_cuts(networks.merged_graph(nodes, branches)), strict=True):
            assert fast == {cut: sum(customers[node] for node in lost) for cut, lost in slow.items()}, seed


@pytest.mark.slow
def test_the_order_of_the_rows_changes_nothing():
    def results(nodes, branches):
        network = Network.from_frames(nodes, branches)
        parts = vars(find_sections(network)) | vars(find_cuts(network))
        return [frame.rows() for frame in parts.values()]

    for seed in SEEDS[:50]:
        frames = networks.random_multigraph(seed)
        assert results(*frames) == results(*(f.sample(fraction=1, shuffle=True, seed=seed) for f in frames))


def test_a_chain_between_primaries_is_a_section_but_a_direct_link_is_not():
    """P1 - a - P2, and P1 - P2."""
    assert chains(drawn("P1-a a/P2 P1/P2")) == sets("P1-a a/P2")


def test_a_loop_back_to_its_own_junction_is_a_section():
    """P - j, and j - a - b - j."""
    assert chains(drawn("P-j j-a a-b b/j")) == sets("P-j", "j-a a-b b/j")


def test_parallel_cables_are_two_branches():
    network = drawn("P-a P-a'")
    assert chains(network) == members(find_cuts(network).groups, "cut_group_id") == sets("P-a P-a'")
    assert find_cuts(network).singles.is_empty()


def test_a_ring_that_no_primary_reaches_is_no_section():
    assert chains(drawn("P-a x-y y-z z-x")) == set()


def test_a_feeder_thousands_of_links_deep():
    links = " ".join(f"n{index}-n{index + 1}" for index in range(5000))
    assert find_sections(drawn(f"P-n0 {links} n5000/P")).sections["customers"].to_list() == [5001]


def test_an_unlisted_node_is_named():
    nodes, branches = networks.random_multigraph(0)
    with pytest.raises(ValueError, match="nowhere"):
        Network.from_frames(nodes, branches.with_columns(to_node=pl.lit("nowhere")))


@pytest.mark.parametrize("seed", range(20))
def test_the_closed_form_solves_the_markov_chain(seed):
    rng = np.random.default_rng(seed)
    rates, beyond = rng.lognormal(-1, 1.5, size := rng.integers(2, 12)), rng.integers(0, 500, size)
    repair_rate = HOURS_PER_YEAR / 288
    frame = pl.DataFrame({"set": "s", "rate_per_year": rates, "customers": beyond})
    result = double_failure_rates(
        frame, by="set", repair_hours=288, share_of_year=0.05, demand="customers"
    ).row(0, named=True)

    total = 0.05 * networks.markov_double_failure_rate(rates, repair_rate)
    pair_weights = np.outer(rates / (repair_rate + rates.sum() - rates), rates) * (1 - np.eye(size))
    lost = np.average(np.abs(beyond[:, None] - beyond), weights=pair_weights)
    assert result["rate_per_year"] == pytest.approx(total, rel=1e-9)
    assert result["cut_off_per_year"] == pytest.approx(total * lost, rel=1e-9)


def test_a_set_with_an_unknown_rate_has_no_result_and_a_lone_branch_none_to_fear():
    frame = pl.DataFrame({"set": ["a", "a", "a", "b"], "rate_per_year": [1.0, 1.0, None, 1.0]})
    assert double_failure_rates(frame, by="set", repair_hours=10).rows() == [("a", None), ("b", 0)]
