"""The sentences of `gridkeep explain` that say why a work was chosen, or was not."""

from collections.abc import Iterator

from analytics.works.kinds import KINDS
from reports.language import number, plain, rounded, significant
from reports.tables import Results, Row

_CHOSEN = """
    from marts.works left join (
        select work_id, list(branch_id order by branch_id) as branch_ids
        from marts.work_branches group by work_id
    ) using (work_id)
"""
_BEST_FIRST = "order by coalesce(benefit_if_added, benefit_alone) / cost desc, work_id"
_NOT_CHOSEN = "from marts.work_candidates anti join marts.works using (work_id)"
_MOST_LISTED = 6


def money(results: Results, amount: float) -> str:
    return f"{number(amount)} {results.settings['currency']}"


def about_work(results: Results, work_id: str) -> Iterator[str]:
    filed = results.row("from marts.plan_delivery where work_id = ?", work_id)
    yield from _as_filed(results, filed) if filed else ()
    if work := results.row(f"{_CHOSEN} where work_id = ?", work_id):
        yield _chosen(results, work)
        yield from _in_its_project(results, work)
        yield from _within_limits(results, work)
        alone = results.row("from marts.work_candidates where work_id = ?", work_id).get("benefit_alone")
        if alone is not None:
            yield f"As the only work, in the first year, it would bring {money(results, alone)}."
            if results.settings.get("investment", {}).get("saidi_target_minutes") is not None:
                yield "The plan is the cheapest found that reaches the SAIDI target, or comes nearest to it."
            elif not (work["is_required"] or filed):
                yield "It was chosen because it pays beside the other works,"
                yield "and no better use of its money was found."
    elif not filed:
        yield _passed_over(results, results.row("from marts.work_candidates where work_id = ?", work_id))
    for row in results.rows("from marts.plan_amendments where work_id = ?", work_id):
        others = f", in place of {', '.join(row['in_place_of'])}" if row["in_place_of"] else ""
        yield f"The proposed amendment to the filed plan is to {row['action']} it{others}."


def _as_filed(results: Results, work: Row) -> Iterator[str]:
    yield (
        f"The plan {work['filing']} has it for {work['calendar_year']}, at {money(results, work['cost'])} "
        f"for a filed benefit of {money(results, work['benefit'])}. It is {work['status']}"
        f"{' and late' * work['is_late']}."
    )
    if work["actual_cost"] is not None:
        yield f"It has cost {money(results, work['actual_cost'])}."
    if work["is_built"] and work["is_in_gis"] is not None:
        yield (
            "The GIS shows it."
            if work["is_in_gis"]
            else "The GIS does not show it yet, but it counts as built."
        )
    if work["note"]:
        yield f"Note: {work['note']}"


def _in_its_project(results: Results, work: Row) -> Iterator[str]:
    if work["project_id"]:
        yield f"It is step {work['order_in_project']} of the project {work['project_id']}."
    if work["cost_in_year_before"]:
        yield f"The year before pays {money(results, work['cost_in_year_before'])} of it."
    if work["needs"]:
        yield f"It would not pay without {' or '.join(work['needs'])}."
    if work["chance_it_pays"] is not None:
        yield f"Eight times in ten its benefit is between {rounded(work['benefit_p10'], 2)} and"
        yield f"{rounded(work['benefit_p90'], 2)}, and it pays in {work['chance_it_pays']:.0%} of the draws."


def _within_limits(results: Results, work: Row) -> Iterator[str]:
    for row in results.rows("from marts.tie_loading where work_id = ?", work["work_id"]):
        whole = number(row["restored_kw"] + row["shed_kw"])
        yield f"As the only tie at peak, it feeds {number(row['restored_kw'])} of {whole} kW"
        yield f"into {row['node_id']}."
    if work["open_point_nearby"]:
        yield f"It may exist already: the open point {work['open_point_nearby']}, close by, leads nowhere."
    limited = (
        "select count(*) as faults from marts.backfeed where list_contains(?::text[], limiting_branch_id)"
    )
    if work["kind"] == "replace" and (faults := results.row(limited, work["branch_ids"])["faults"]):
        yield f"Faults whose back-feed at peak is now limited by the old cable: {number(faults)}."


def about_node(results: Results, node_id: str) -> Iterator[str]:
    place = "$1 in (node_id, from_node, to_node)"
    yield from _listed(results, place, node_id)
    offers = f"{_NOT_CHOSEN} where {place} qualify row_number() over (partition by kind {_BEST_FIRST}) = 1"
    yield from (_passed_over(results, work) for work in results.rows(f"{offers} {_BEST_FIRST}", node_id))
    yield from _if_skipped(results)


def about_branch(results: Results, branch: Row) -> Iterator[str]:
    name, on_it = branch["branch_id"], "list_contains(branch_ids, $1)"
    yield from _listed(results, on_it, name)
    if not results.row(f"{_CHOSEN} where kind = 'replace' and {on_it}", name):
        if offer := results.row(f"{_NOT_CHOSEN} where kind = 'replace' and {on_it} {_BEST_FIRST}", name):
            yield _passed_over(results, offer)
        elif "works" not in results.skipped:
            yield "Its replacement is not on offer, which takes a length, a lower rate when new,"
            yield "and `replace` among investment.measures or an eligible section."
    nearby = "($2 in (feeder_id, other_feeder_id) or $3 in (section_id, other_section_id))"
    nearby += f" and {on_it} is not true"
    if others := list(_listed(results, nearby, name, branch["feeder_id"], branch["section_id"])):
        yield from ["On its feeder or section:", *others]
    yield from _if_skipped(results)


def about_section(results: Results, section: Row) -> Iterator[str]:
    name = section["section_id"]
    yield from (works := list(_listed(results, "$1 in (section_id, other_section_id)", name)))
    after = results.row(
        "select min(return_period_years) as years from marts.plan_sections where section_id = ?", name
    )
    if reason := results.skipped.get("plan"):
        yield f"There is no resilience plan. {reason}"
    elif not section["is_eligible"]:
        yield "The resilience programme has works for eligible sections only."
    elif works and after["years"]:
        years = significant(after["years"])
        yield f"After the resilience programme, its most exposed part has a return period of {years} years."
        if results.row("from marts.plan_sections where section_id = ? and is_uncarried", name):
            yield "That is the load that its new ties cannot carry at peak."
    if not works and (offer := results.row(f"{_NOT_CHOSEN} where section_id = ? {_BEST_FIRST}", name)):
        yield f"It gets no work, not even the one of best value. {_passed_over(results, offer)}"
    if lift := results.row("from marts.sections_left_alone where section_id = ?", name):
        yield (
            f"The cheapest way found to lift it over the threshold is {' with '.join(lift['work_ids'])}, at "
            f"{money(results, lift['cost'])} for a benefit of {money(results, lift['benefit'])}."
            if lift["work_ids"]
            else "No works on offer would lift it over the threshold."
        )


def _if_skipped(results: Results) -> Iterator[str]:
    if reason := results.skipped.get("works"):
        yield f"No works were valued. {reason}"


def _listed(results: Results, condition: str, *values: str | None) -> Iterator[str]:
    works = results.rows(f"{_CHOSEN} where {condition} order by plan_year, benefit desc, work_id", *values)
    yield from (_chosen(results, work) for work in works[:_MOST_LISTED])
    if works[_MOST_LISTED:]:
        yield f"marts.works has {len(works) - _MOST_LISTED} more."


def _does(work: Row) -> str:
    return KINDS[work["kind"]].does.format(branches=", ".join(work["branch_ids"] or ()), **work)


def _chosen(results: Results, work: Row) -> str:
    return (
        f"In {work['budget_year']} the {work['programme']} programme {_does(work)} (work "
        f"{work['work_id']}), at a cost of {money(results, work['cost'])} for a benefit of "
        f"{money(results, work['benefit'])}" + (_why_required(results) if work["is_required"] else ".")
    )


def _why_required(results: Results) -> str:
    if results.settings.get("investment", {}).get("worst_served_minutes") is None:
        return ", as plan.must_do asks."
    return (
        ", as it comes first for the worst served"
        + " or plan.must_do asks" * bool(results.settings["plan"]["must_do"])
        + "."
    )


def _passed_over(results: Results, work: Row) -> str:
    alone, added = (money(results, work[name]) for name in ("benefit_alone", "benefit_if_added"))
    least = results.settings["plan"]["least_benefit_per_cost"]
    enough = (
        "its cost"
        if least == 1
        else f"plan.least_benefit_per_cost ({plain(least)}) asks"
        if least
        else "nothing"
    )
    reasons = {
        "ruled_out": "plan.never_do or investment.measures rules it out",
        "does_not_pay": f"it would bring {alone}, which is no more than {enough}",
        "over_budget": f"it would bring {alone}, but no year's budget and limits have room for it",
        "outside_its_years": "its earliest_year and latest_year leave it no year of the plan",
        "not_tried": f"alone it would bring {alone}, but only the best of its kind on its feeder were tried",
        "done_by_others": f"alone it would bring {alone}, but beside the chosen works only {added}",
        "in_conflict": f"it would add {added}, but a chosen work is on the same line, or there would be more "
        "protective devices in series than investment.most_in_series allows",
        "better_elsewhere": f"it would add {added}, but the budget is spent on works that bring more",
    }
    return (
        f"Work {work['work_id']}, which {_does(work)} for {money(results, work['cost'])}, was not chosen: "
        f"{reasons[work['verdict']]}."
    )
