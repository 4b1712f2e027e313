"""The sections `[hazards.NAME]` of `gridkeep.toml`."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from analytics import defaults
from warehouse.settings.decision_keys import Share
from warehouse.settings.mapping import Section

OURS = ("heat_waves", "cables", "stations", "primary", "trench", "other")
"""The hazards that exist without a section."""
OF_EQUIPMENT = OURS[:3]


class HazardSettings(Section):
    causes: list[str] = Field(
        [],
        description="Its causes in the failure log. One hazard with no causes, maps, events or per_km_year "
        "takes all the faults that are left; else `other` does.",
    )
    strikes: Literal["overhead", "underground", "branches", "stations"] = Field(
        "branches", description="What it damages: `overhead`, `underground`, `branches` or `stations`."
    )
    outage_hours: PositiveFloat | None = Field(
        None,
        description="How long those wait, in an event, who cannot be back-fed; else from the log, else "
        "plan.outage_hours.",
    )
    fragility: list[tuple[NonNegativeFloat, Share]] = Field(
        [],
        description="For maps: pairs of an intensity above the equipment and the chance of failing, with "
        "straight lines between. Without it, all that is reached fails.",
    )
    covered_factor: Share | None = Field(
        None,
        description="What covered conductor leaves of its faults. Else it is assumed: "
        f"{defaults.COVERED_FACTOR} for a hazard that strikes `overhead` and has no fragility, and 1 for "
        "any other.",
    )
    per_km_year: NonNegativeFloat | None = Field(
        None,
        description="For `trench`: the events that take every cable of a shared trench. For any other "
        "hazard: an assumed rate for each km, or station, that it strikes, in place of the log's.",
    )
    in_risk: bool = Field(True, description="With `false`, it is left out of the money and the indices.")

    @property
    def is_helped_by_covering(self) -> bool:
        """Whether covered conductor is assumed to reduce its faults, if `covered_factor` is not set."""
        return self.strikes == "overhead" and not self.fragility

    @field_validator("causes")
    @classmethod
    def _in_lower_case(cls, causes: list[str]) -> list[str]:
        return [cause.strip().lower() for cause in causes]

    @field_validator("fragility")
    @classmethod
    def _rising(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if any(later[0] <= earlier[0] or later[1] < earlier[1] for earlier, later in pairwise(points)):
            raise ValueError(
                "the intensities must rise, and the chances may not fall; write as in [[0, 0], [1, 1]]"
            )
        return points


def check_hazards(hazards: Mapping[str, HazardSettings]) -> None:
    """Raise ValueError if a fault would count twice, or a key has no meaning for one of our own hazards."""
    owners: dict[str, str] = {}
    for name, hazard in hazards.items():
        for cause in hazard.causes:
            if owners.setdefault(cause, name) != name:
                raise ValueError(
                    f"the cause {cause!r} is in both {owners[cause]} and {name}; take it out of one"
                )
        stated = {key for key, value in hazard if value != HazardSettings.model_fields[key].default}
        if name in OF_EQUIPMENT and (others := stated - {"causes", "in_risk"}):
            raise ValueError(f"{name} takes only causes and in_risk; remove {name}.{min(others)}")
