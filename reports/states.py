"""The state of a work, as the code of its label."""

OPEN_STATE = "'state_' || status || if(is_late, '_late', '')"
"""An SQL expression over marts.works."""
FILED_STATE = """
    'state_' || case
        when status <> 'done' and is_built then 'in_gis'
        else status || if(is_late, '_late', '')
    end
"""
"""An SQL expression over marts.plan_delivery."""
STATES = [
    *(f"state_{status}{late}" for status in ("planned", "started", "done") for late in ("", "_late")),
    *("state_proposed", "state_cancelled", "state_in_gis"),
]
