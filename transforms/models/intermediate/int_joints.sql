-- One row per joint of today's network, listed or derived.
{{ config(materialized='view') }}

select joint_id, branch_id, cable_a, cable_b, is_derived, insulation_a, insulation_b
from {{ ref('int_period_joints') }}
where first_day > {{ this_run('as_of') }}
