"""`gridkeep explain`: why a branch, section, node or work stands where it does, from the published tables."""

import textwrap
from collections.abc import Iterator

from reports.backfeed_explanation import about_backfeed, switching_steps
from reports.labels import factor_label
from reports.language import month, number, plain, significant
from reports.tables import Results, Row
from reports.work_explanation import about_branch, about_node, about_section, about_work, money

_SOURCES = {
    "fitted": "fitted to the failure log",
    "given": "from the rate given in the input",
    "default": "assumed from its length",
}
_LEFT_OUT = {
    "never_inspect": "inspections.never_inspect rules it out",
    "to_be_replaced": "the programme of works replaces it",
    "newly_laid": "a filed work has just laid it",
    "recently_inspected": "it was inspected on {last_inspected_on}, within inspections.repeat_after_months",
    "no_cables": "it lists no cables, and inspections.only_with_cables is set",
}
_MEMBERSHIP = {
    "proven_core": "It is proven to be in every non-dominated portfolio",
    "sampled_core": "It is in every portfolio that was found",
    "borderline": "It is in {core_index:.0%} of the portfolios that were found",
    "sampled_exterior": "It is in none of the portfolios that were found",
    "proven_exterior": "It is proven to be in no non-dominated portfolio",
}


def explain_branch(results: Results, branch_id: str) -> str:
    branch = results.row(
        "select *, count(risk_rank) over () as ranked, "
        "sum(recorded_failures) over (partition by input_branch_id) as failures_of_whole from "
        "marts.branch_risk "
        "left join marts.section_branches using (branch_id, section_id) qualify branch_id = ?",
        branch_id,
    )
    section = results.row("from marts.section_risk where section_id = ?", branch["section_id"])
    return _paragraphs(
        _heading(results, branch),
        _rate(results, branch),
        _factors(results, branch),
        _place(results, branch, section),
        about_backfeed(results, branch_id),
        _aligned(switching_steps(results, branch_id)),
        about_branch(results, branch),
        _inspection(results, branch_id),
    )


def explain_split_branch(results: Results, branch_id: str) -> str:
    parts = results.rows(
        "from marts.branch_risk join marts.network_branches using (branch_id, input_branch_id) "
        "where input_branch_id = ? order by length(branch_id), branch_id",
        branch_id,
    )
    rows = [
        (
            *(part[name] for name in ("branch_id", "from_node", "to_node")),
            *(significant(part[name]) for name in ("length_km", "failure_rate_per_year")),
            number(part["cost_per_year"]),
        )
        for part in parts
    ]
    words = (
        f"Branch {branch_id}{_synthetic(results)} was split where stations, switches or other lines "
        "lie on it. "
        "Ask for one of its parts to see more."
    )
    headings = ("Part", "From", "To", "Length, km", "Failures a year", "Cost a year")
    return _paragraphs(iter([words]), _aligned([headings, *rows]))


def explain_former_branch(results: Results, branch_id: str) -> str:
    holders = results.rows("from derived.record_holders where logged_id = ? order by branch_id", branch_id)
    successors = [each["branch_id"] for each in holders if each["last_day"] is None]
    retired = [
        f" It was retired on {each['last_day']}." for each in holders if each["branch_id"] == branch_id
    ]
    words = f"Branch {branch_id}{_synthetic(results)} is no longer in the network.{''.join(retired)}"
    return _paragraphs(
        iter([words + (f" Ask for what replaces it: {', '.join(successors)}." if successors else "")])
    )


def explain_section(results: Results, section_id: str) -> str:
    section = results.row("from marts.section_risk where section_id = ?", section_id)
    members = results.rows(
        "from marts.section_branches join marts.branch_risk using (branch_id, section_id) "
        "left join marts.inspection_schedule using (branch_id) "
        "where section_id = ? order by is_spur, failure_rate_per_year desc, branch_id",
        section_id,
    )
    rows = [
        (
            row["branch_id"] + " (spur)" * row["is_spur"],
            significant(row["failure_rate_per_year"]),
            month(row["month"]),
        )
        for row in members
    ]
    return _paragraphs(
        iter([f"Section {section_id}{_synthetic(results)}.", *_exposure(results, section)]),
        _aligned([("Branch", "Failures a year", "Inspection"), *rows]),
        about_section(results, section),
    )


def explain_work(results: Results, work_id: str) -> str:
    return _paragraphs(f"Work {work_id}{_synthetic(results)}.", about_work(results, work_id))


def explain_node(results: Results, node_id: str) -> str:
    rows = results.rows("from marts.network_branches where ? in (from_node, to_node)", node_id)
    branches = ", ".join(row["branch_id"] for row in rows[:20]) + ", …" * (len(rows) > 20)
    heading = f"Node {node_id}{_synthetic(results)}. Its branches: {branches or 'none'}."
    return _paragraphs(iter([heading]), about_node(results, node_id))


def _paragraphs(*parts: Iterator[str] | str) -> str:
    """Join paragraphs, wrapping the sentences and leaving a table as it is."""
    texts = [
        part if isinstance(part, str) else textwrap.fill(" ".join(part), 100, break_on_hyphens=False)
        for part in parts
    ]
    return "\n\n".join(filter(None, texts))


def _aligned(rows: list[tuple[str, ...]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)


def _synthetic(results: Results) -> str:
    return " (synthetic data)" if results.run["is_synthetic"] else ""


def _heading(results: Results, branch: Row) -> Iterator[str]:
    feeder = f", on feeder {branch['feeder_id']}" if branch["feeder_id"] else ""
    yield f"Branch {branch['branch_id']}{feeder}{_synthetic(results)}."
    if branch["risk_rank"]:
        yield f"It ranks {number(branch['risk_rank'])} of {number(branch['ranked'])} by risk."
    if branch["customers_interrupted_per_year"] is not None:
        yield (
            f"A failure interrupts {number(branch['customers_affected'])} customers, which makes "
            f"{significant(branch['customers_interrupted_per_year'])} in an average year."
        )
    if branch["cost_per_year"] is not None:
        yield (
            f"Its failures cost {money(results, branch['cost_per_year'])} a year, which ranks "
            f"{number(branch['cost_rank'])}: {number(branch['single_fault_cost_per_year'])} as single "
            f"faults, and {number(branch['double_failure_cost_per_year'])} as its half of double failures"
            + (f", and {number(events)} in events." if (events := branch["event_cost_per_year"]) else ".")
        )


def _rate(results: Results, branch: Row) -> Iterator[str]:
    if branch["rate_source"] == "none":
        yield "It has no failure rate."
        yield results.skipped.get("branch_rates", "Give its failure_rate_per_year, or its length.")
        return
    rate, source = significant(branch["failure_rate_per_year"], 4), _SOURCES[branch["rate_source"]]
    yield f"Its failure rate is {rate} a year, {source}."
    lower, upper = (significant(branch[f"rate_{end}_per_year"]) for end in ("lower", "upper"))
    is_fitted = branch["rate_source"] == "fitted"
    yield f"The 95% interval is {lower} to {upper}." if is_fitted else "Such a rate has no interval."
    is_part = branch["branch_id"] != branch["input_branch_id"]
    if is_part:
        yield (
            f"It is a part of {branch['input_branch_id']}, which is rated whole and shares its rate "
            "by length."
        )
    if branch["recorded_failures"] is not None:
        where = "the whole" if is_part else "it"
        yield f"Failures on {where} that the model counts: {number(branch['failures_of_whole'])}."


def _factors(results: Results, branch: Row) -> str:
    rows = [
        (
            f"{'×' if row['position'] > 1 else ' '} {row['factor']:.6g}",
            factor_label(row["kind"], row["covariate"]),
            row["level"] or _value(row["value"], "not known" if row["covariate"] else ""),
            row["reference_level"] or _value(row["reference_value"], ""),
        )
        for row in results.rows(
            "from marts.branch_rate_factors where branch_id = ? order by position", branch["branch_id"]
        )
    ]
    if not rows:
        return ""
    total = (f"= {branch['failure_rate_per_year']:.6g}", "Failures in an average year", "", "")
    return _aligned([("", "", "This branch", "Typical"), *rows, total])


def _value(value: float | None, absent: str) -> str:
    return absent if value is None else plain(float(f"{value:.3g}"))


def _place(results: Results, branch: Row, section: Row) -> Iterator[str]:
    cut = results.row("from marts.single_failure_cuts where branch_id = ?", branch["branch_id"])
    if cut:
        whom = f"{number(cut['customers'])} customers" if cut["customers"] else "supply"
        yield f"There is no way round it: one failure cuts off {whom} until the repair."
    if not section:
        yield "It is in no section."
        yield results.skipped.get("sections", "Only a chain with supply from both ends makes one.")
        return
    yield f"It is {'on a spur of' if branch['is_spur'] else 'in'} section {section['section_id']}."
    yield from _exposure(results, section)


def _exposure(results: Results, section: Row) -> Iterator[str]:
    customers = "" if section["customers"] is None else f" and {number(section['customers'])} customers"
    count = section["branch_count"]
    yield f"The section has a chain of {number(count)} branch{'es' * (count != 1)}{customers}."
    if section["heat_wave_rate_per_year"] is None:
        yield "It has no return period."
        yield results.skipped.get("heat_wave_double_failures", "One of its branches has no failure rate.")
    elif section["return_period_years"] is None:
        yield "Two of its branches cannot be out at once, so it is not eligible."
    else:
        yield (
            "Two of them are out at once in a heat wave every "
            f"{significant(section['return_period_years'])} years (rank {number(section['risk_rank'])} of "
            f"{number(results.run['sections'])}). The threshold is "
            f"{plain(results.settings['sections']['threshold_years'])} years, so it is "
            f"{'eligible' if section['is_eligible'] else 'not eligible'}."
        )
        if section["expected_return_period_years"] not in (None, section["return_period_years"]):
            years = significant(section["expected_return_period_years"])
            yield f"On the expected rates it is every {years} years."
        if section["chance_eligible"] is not None:
            yield f"The chance that it is truly eligible is {section['chance_eligible']:.0%}."


def _inspection(results: Results, branch_id: str) -> Iterator[str]:
    row = results.row(
        "select known.*, month, is_commitment from marts.inspection_branches as known "
        "left join marts.inspection_schedule using (branch_id) where branch_id = ?",
        branch_id,
    )
    if not row:
        yield f"There is no inspection schedule. {results.skipped.get('inspections', '')}"
    elif row["left_out_because"]:
        yield f"It is not in the inspection schedule: {_LEFT_OUT[row['left_out_because']].format(**row)}."
    else:
        kept = ", as the run before promised" if row["is_commitment"] else ""
        yield (
            f"It is to be inspected in {month(row['month'])}{kept}."
            if row["month"]
            else "It is not in the inspection schedule."
        )
        if branch_id in results.settings["inspections"]["must_inspect"]:
            yield "inspections.must_inspect asks for it."
            return
        yield (
            f"On scales from 0 to 1, its likelihood is {number(row['likelihood_lower'], 3)} to "
            f"{number(row['likelihood_upper'], 3)} and its severity {number(row['severity'], 3)}."
        )
        recommended = ""
        if row["membership"] == "borderline":
            recommended = (
                ", the recommended one among them"
                if row["is_recommended"]
                else ", but not the recommended one"
            )
        yield f"{_MEMBERSHIP[row['membership']].format(**row)}{recommended}."
        if row["is_recommended"] and not row["month"]:
            yield "Its place went to an inspection that the run before promised."
