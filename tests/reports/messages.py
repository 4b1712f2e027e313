"""Every text that a report can show, found in the code. Run it to list those with no Italian yet."""

import ast
import re
from itertools import chain
from pathlib import Path

from jinja2 import Environment, nodes

from analytics.works.kinds import MEASURES
from flows.stages import ANALYSES
from reports.labels import label
from reports.language import catalogue

ROOT = Path(__file__).parents[2]
NAMED_ELSEWHERE = """
    island no_normal_supply unreadable_value missing_value customers_without_supply customers_at_primary
    primary_faults derived_from_node derived_to_node derived_length_km derived_position derived_kind
    derived_node_id dropped_from_export device_off_branch device_off_line ambiguous_device
    implausible_electrical_value rating_without_voltage rating_on_closed_loop branch_between_voltages
    overload_in_normal_state low_voltage_in_normal_state load_flow_not_converged incomplete_progress
    loadings_disagree
"""


def _called(package, *functions):
    for path in sorted((ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) in functions and node.args:
                first = node.args[0]
                for text in (first.body, first.orelse) if isinstance(first, ast.IfExp) else (first,):
                    if isinstance(text, ast.Constant):
                        yield text.value


def _in_templates():
    for path in sorted((ROOT / "reports/templates").rglob("*.html")):
        for call in Environment().parse(path.read_text("utf-8")).find_all(nodes.Call):
            if getattr(call.node, "name", None) in ("_", "as_text") and isinstance(call.args[0], nodes.Const):
                yield call.args[0].value


def _checks():
    """The name of a check follows its severity."""
    for path in sorted([*ROOT.glob("warehouse/**/*.py"), *ROOT.glob("flows/**/*.py")]):
        for name in re.findall(r'\(\s*"(?:error|warning|info)",\s*"(\w+)"', path.read_text("utf-8")):
            yield label(name)
    yield from map(label, NAMED_ELSEWHERE.split())


def messages():
    needs = (need.reason for analysis in ANALYSES for need in analysis.needs)
    reasons = chain(needs, _called("analytics", "NotEnoughDataError"), _called("flows", "NotEnoughDataError"))
    kinds = map(label, MEASURES)
    return list(
        dict.fromkeys(
            chain(_called("reports", "_", "translatable"), _in_templates(), _checks(), reasons, kinds)
        )
    )


if __name__ == "__main__":
    print(*(text for text in messages() if text not in catalogue("it", with_retired=False)), sep="\n")
