"""`gridkeep init`: a commented settings file, and empty tables or a proposed mapping."""

import json
from collections.abc import Iterator, Sequence

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from warehouse.importers.proposal import propose_mapping
from warehouse.project import Project
from warehouse.reading.files import exports_under
from warehouse.schema import TABLES
from warehouse.settings import Settings
from warehouse.settings.hazard_keys import HazardSettings
from warehouse.settings.keys import Notify, section_of

_EXAMPLES = {
    "name": '"Our utility"',
    "logo": '"logo.png"',
    "start": "2020-01-01",
    "end": "2024-12-31",
    "gaps": "[[2022-03-01, 2022-03-20]]",
    "days_per_year": "21",
    "days_by_year": "{ 2030 = 28, 2050 = 40 }",
    "expected_life_years": "80",
    "rate_multiplier": "7.5",
    "true_multiplier": "7.5",
    "default_rate_per_km_year": "0.1",
    "excluded_causes": '["digging"]',
    "causes": '{ vegetation = ["trimming"] }',
    "customers_served": "880_000",
    "first_year": "2026",
    "budget": "2_000_000",
    "budget_per_year": "5_000_000",
    "new_cable_capacity_kw": "6500",
    "saifi_target": "4.5",
    "saidi_target_minutes": "60",
    "worst_served_minutes": "600",
    "least_share_by_area": "{ north = 20 }",
    "limits": "{ cable_km = 20, remote_control = 40 }",
    "webhook_url": '"https://alerts.example/gridkeep"',
    "dask_scheduler": '"tcp://dask.example:8786"',
}
_HAZARD_EXAMPLE = {
    "causes": '["tree", "wind"]',
    "strikes": '"overhead"',
    "outage_hours": "12",
    "fragility": "[[0, 0], [1, 1]]",
    "covered_factor": "0.5",
    "per_km_year": "0.2",
}
_MAPPING_EXAMPLE = """\
# A file named after a table (branches.csv, failures_2024.xlsx, load/…) with our column names needs no
# mapping. For any other, add a block like this one:
#
# [[inputs.branches]]
# files = "input/gis/lines_*.gpkg"
# columns = { branch_id = "LINE_ID", length_km = "LENGTH_M", normally_open = "STATE" }
# scale = { length_km = 0.001 }
# values.normally_open = { O = true, C = false }
# covariates = ["SOIL"]
"""


def start_project(project: Project, urls: Sequence[str] = ()) -> list[str]:
    """Write what is missing, and say what was done. `urls` are databases to propose a mapping for."""
    exports = list(exports_under(project.input))
    done = []
    proposal = propose_mapping(project, exports, urls)
    if not (exports or urls):
        for table in TABLES.values():
            header = ",".join(
                table.column_names
                if table.geometry == "outline"
                else (column.name for column in table.columns)
            )
            (project.input / f"{table.name}.csv").write_text(header + "\n", encoding="utf-8")
        done.append(f"Wrote {len(TABLES)} empty tables in {project.input}. Fill those you have data for.")

    if project.settings.exists():
        done.append(f"Kept {project.settings} as it is.")
        done += ["A mapping that you could add to it:", "", proposal.text] if proposal.text else []
    else:
        project.settings.write_text(f"{settings_template()}\n{proposal.text or _MAPPING_EXAMPLE}", "utf-8")
        done.append(
            f"Wrote {project.settings}." + " Review the mapping proposed at its end." * bool(proposal.text)
        )
    return [*done, *(f"- {remark}" for remark in proposal.remarks)]


def settings_template(**chosen: str) -> str:
    """Every setting in use, commented out at its default or at an example, unless it is among `chosen`."""
    lines = ["# Gridkeep settings. Every key is optional; remove the # in front of one to set it.", ""]
    lines += _keys(Settings, chosen)
    for name, field in Settings.model_fields.items():
        section = section_of(field.annotation)
        if name == "hazards":
            lines += [
                "",
                "# [hazards.trees]  # Any name, and any number of such sections.",
                *_keys(HazardSettings, _HAZARD_EXAMPLE, "# "),
            ]
        elif name == "notify":
            lines += [
                "",
                "# [[notify]]  # Any number of such sections.",
                *_keys(Notify, {"url": '"${REPORTS_MAIL}"'}, "# "),
            ]
        elif section and name != "inputs" and (keys := list(_keys(section, chosen))):
            # A section that is absent by default switches its analysis on.
            lines += [
                "",
                f"[{name}]" if field.default else f"# [{name}]  # Without this heading, it is not run.",
                *keys,
            ]
    return "\n".join(lines) + "\n"


def as_toml(value: object) -> str:
    """A setting's default as TOML. This relies on no default's text looking like a JSON key."""
    return json.dumps(to_jsonable_python(value, exclude_none=True)).replace('": ', '" = ')


def _keys(section: type[BaseModel], chosen: dict[str, str], before_chosen: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        if field.description:
            value = chosen.get(name) or (not field.default and _EXAMPLES.get(name)) or as_toml(field.default)
            note = field.description
            yield f"{before_chosen if name in chosen else '# '}{name} = {value}".ljust(38) + f"  # {note}"
