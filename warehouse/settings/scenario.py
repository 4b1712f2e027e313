"""The scenario file of `gridkeep whatif`."""

from typing import Literal

from pydantic import ConfigDict, Field, NonNegativeFloat

from warehouse.settings.mapping import Section


class _Part(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)


class Tie(_Part):
    from_node: str = Field(description="One end.")
    to_node: str = Field(description="The other end, where it is normally open.")
    length_km: NonNegativeFloat | None = Field(None, description="Else the distance × plan.detour_factor.")


class Device(_Part):
    branch_id: str = Field(description="The branch.")
    node_id: str = Field(description="The end of it where the device stands.")
    kind: Literal["breaker", "fuse", "disconnector", "sensor"] = Field(
        description="`breaker`, `fuse`, `disconnector` or `sensor`."
    )
    remote: bool = Field(False, description="Whether the control room can work it, or read it.")


class MonitoredBranch(_Part):
    branch_id: str = Field(description="The branch.")
    option: str | None = Field(
        None, description="One of monitoring.options; else the first that has a price."
    )


class Scenario(_Part):
    replace: list[str] = Field([], description="The branches that get new cable.")
    remote_control: list[str] = Field([], description="The stations whose switches all become remote.")
    works: list[str] = Field([], description="Works from marts.work_candidates. A chosen one keeps its year.")
    programme: Literal["resilience", "general", "all"] | None = Field(
        None, description="Every work of the published `resilience` or `general` programme, or `all`."
    )
    heat_wave_days_per_year: float | None = Field(None, ge=0, le=365, description="In place of today's.")
    ties: list[Tie] = []
    devices: list[Device] = []
    monitoring: list[MonitoredBranch] = []
