"""The steps' order follows from what they declare, and a step that does otherwise fails."""

import random
from dataclasses import replace

import pytest

from flows.analysis import Analysis
from flows.compiling import compiled_models
from flows.order import OrderError, in_stages
from flows.reads import UndeclaredError
from flows.stages import ANALYSES, computing_steps
from flows.step import Step
from tests.flows.triangle import SETTINGS, TABLES
from tests.stepwise import Stepwise
from tests.support import write_project
from transforms.declared import derived_tables
from transforms.queries import tables_in


def step(name, reads="", writes="", **options):
    return Step(name, name, print, frozenset(reads.split()), frozenset(writes.split()), **options)


def order_of(steps, *held):
    return [" ".join(each.name for each in stage) for stage in in_stages(steps, *held)]


def test_a_step_waits_for_every_writer_of_a_table_or_a_schema_and_for_nothing_else():
    steps = [
        step("all", reads="s"),
        step("reader", reads="s.shared", writes="t.x"),
        step("first", writes="s.shared"),
        step("second", reads="s.shared_too", writes="s.shared"),
        step("other", writes="s.shared_too"),
    ]
    assert order_of(steps) == ["first other", "second", "all reader"]


def test_a_step_that_writes_to_the_warehouse_itself_shares_no_stage():
    assert order_of([step("a"), step("b", is_alone=True), step("c", is_alone=True), step("d")]) == [
        "b",
        "c",
        "a d",
    ]


def test_what_the_longest_step_does_not_need_runs_beside_it():
    steps = [step("long", reads="s.a"), step("a", writes="s.a"), step("b", writes="s.b"), step("c", "s.b")]
    assert order_of(steps) == ["a b", "long c"]
    assert order_of(steps, "long") == ["a", "long b", "c"]
    assert order_of(steps, "long", ["b"]) == ["a b", "long c"]


def test_a_circle_is_named():
    steps = [step("late", reads="s.a"), step("a", "s.b", "s.a"), step("b", "s.a", "s.b")]
    with pytest.raises(OrderError, match=r"writes: a, b, a\."):
        order_of(steps)


@pytest.mark.parametrize(
    ("query", "tables"),
    [
        ("with own as (from a.b) from own join C.d using (x) where y in (from e.f)", "a.b c.d e.f"),
        ("""from "warehouse"."a"."b" where text = 'c.d' -- e.f""", "a.b"),
        ("select (select max(x) from a.b) union all select count(*) from (describe c.d)", "a.b c.d"),
    ],
)
def test_the_tables_of_a_query_are_found_wherever_they_stand(query, tables):
    assert tables_in(query) == set(tables.split())


def test_a_need_asks_only_about_the_landed_input():
    """`gridkeep check` asks before anything else has run."""
    asked = {
        table for each in ANALYSES for need in each.needs for table in tables_in(f"select {need.condition}")
    }
    assert {table.partition(".")[0] for table in asked} == {"raw", "meta", "derived"}
    assert asked.isdisjoint(f"derived.{name}" for name in derived_tables())


@pytest.mark.slow
def test_the_order_of_the_list_of_analyses_changes_no_stage():
    models, shuffled = compiled_models(), random.Random(0).sample(ANALYSES, len(ANALYSES))
    usual, other = (
        [set(names.split()) for names in order_of(computing_steps(models, each))]
        for each in (ANALYSES, shuffled)
    )
    assert usual == other
    place = {name: number for number, names in enumerate(usual) for name in names}
    assert place["feeders"] < place["prepare"] < place["works"] < place["inspections"] < place["marts"]


@pytest.mark.slow
def test_a_table_that_no_analysis_writes_is_named():
    with pytest.raises(OrderError, match=r"derived\.load_levels"):
        computing_steps(compiled_models(), [each for each in ANALYSES if each.name != "load_levels"])


@pytest.mark.slow
def test_a_read_or_a_write_that_is_not_declared_is_an_error(tmp_path):
    def count(context):
        context.query("from meta.run, raw.nodes")
        context.db.sql("from derived.hazard")
        return {"spend_frontier": []}

    run = Stepwise(write_project(tmp_path, SETTINGS, **TABLES).root).run
    analysis = Analysis("mine", "", count, ("raw.nodes", "derived.hazard"), ("derived.spend_frontier",))
    assert "derived.spend_frontier" in analysis.step.action(run).added_rows
    for lacking, words in (
        ({"reads": ("derived.hazard",)}, "reads raw.nodes"),
        ({"reads": ("raw.nodes",)}, "reads derived.hazard"),
        ({"writes": ()}, "returns derived.spend_frontier"),
    ):
        with pytest.raises(UndeclaredError, match=f"The analysis mine {words}"):
            replace(analysis, **lacking).step.action(run)
