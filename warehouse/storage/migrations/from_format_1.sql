-- Format 2 has the risk in money and both programmes. A format-1 run has neither, so those tables are empty,
-- and its resilience plan stands as it was valued.
alter table raw.nodes add column value_of_lost_load_per_kwh double;
alter table intermediate.int_nodes add column value_of_lost_load_per_kwh double;
alter table raw.candidate_works add column node_id text;
alter table raw.candidate_works add column option text;

alter table marts.branch_risk add column single_fault_cost_per_year double;
alter table marts.branch_risk add column double_failure_cost_per_year double;
alter table marts.branch_risk add column cost_per_year double;
alter table marts.branch_risk add column cost_per_failure double;
alter table marts.branch_risk add column cost_rank bigint;
alter table marts.reliability_nodes add column momentary_per_year double;
alter table marts.reliability_nodes add column momentary_hours_per_year double;
alter table marts.reliability_nodes add column outage_cost_per_year double;
alter table marts.reliability_indices add column maifi double;
alter table marts.reliability_indices add column cost_per_year double;
alter table marts.device_candidates add column cost_saved_per_year double;
alter table marts.device_candidates add column restoration_model text default 'crew';
alter table marts.plan_summary add column unspent double;

-- It also has split branches, restoration steps, more observed indices, and findings with a place.
alter table intermediate.int_branches add column input_branch_id text;
alter table intermediate.int_branches add column share double default 1;
alter table intermediate.int_failures add column event_number bigint;
alter table marts.branch_risk add column input_branch_id text;
alter table marts.network_branches add column input_branch_id text;
alter table marts.observed_indices add column maifi double;
alter table marts.observed_indices add column planned_saifi double;
alter table marts.observed_indices add column planned_saidi_minutes double;
alter table marts.data_findings add column longitude double;
alter table marts.data_findings add column latitude double;
update intermediate.int_branches set input_branch_id = branch_id;
update intermediate.int_failures set event_number = rowid;
update marts.branch_risk set input_branch_id = branch_id;
update marts.network_branches set input_branch_id = branch_id;

-- And it has the assets' history, with a forecast.
alter table derived.model_terms add column frailty_power double default 0;
alter table marts.branch_covariates add column year_laid double;
create table derived.record_holders as
select branch_id as logged_id, branch_id, 1::double as share, null::date as first_day, null::date as last_day
from marts.branch_risk;
create table derived.model_ages (oldest_age_years double, young_cable_failures double);
create table marts.risk_forecast (
    programme text, year bigint, heat_wave_days double, failures double, failures_lower double,
    failures_upper double, saifi double, saifi_lower double, saifi_upper double, saidi_minutes double,
    saidi_minutes_lower double, saidi_minutes_upper double, cost_per_year double, cost_per_year_lower double,
    cost_per_year_upper double, spend_to_hold_saidi double, failures_at_todays_heat double,
    saifi_at_todays_heat double, saidi_minutes_at_todays_heat double, cost_per_year_at_todays_heat double,
    spend_to_hold_saidi_at_todays_heat double
);
create table marts.asset_history (
    ageing text, oldest_age_years double, is_new_rate_fitted boolean, branches bigint, undated_branches bigint,
    joints bigint, undated_joints bigint, retired_branches bigint, retired_cables bigint, former_ids bigint,
    failures_of_former_cable bigint, failures_of_lost_cable bigint
);

-- And it has capacity limits, which a format-1 run did not read.
alter table intermediate.int_branches add column capacity_kw double;
alter table intermediate.int_branches add column ampacity_a double;
create table marts.load_levels (
    level bigint, is_peak boolean, is_heat_wave boolean, share_of_failures double, over_peak double, over_average double
);
create table derived.load_levels as from marts.load_levels;
create table marts.branch_loading (
    branch_id text, feeder_id text, load_kw double, loading_pct double, voltage_pu double, has_limit boolean
);
create table marts.backfeed (
    branch_id text, feeder_id text, restored_kw double, shed_kw double, shed_customers bigint, shed_node_ids text[],
    limited_by text, limiting_branch_id text, max_loading_pct double, most_loaded_branch_id text,
    min_voltage_pu double, ties bigint, is_proven_best boolean
);
create table marts.backfeed_steps (
    branch_id text, step bigint, action text, switch_branch_id text, switch_node_id text, purpose text,
    is_remote boolean
);
create table marts.tie_loading (
    work_id text, node_id text, fault_branch_id text, restored_kw double, shed_kw double, shed_customers bigint,
    limited_by text, limiting_branch_id text, max_loading_pct double, most_loaded_branch_id text, min_voltage_pu double
);
create table marts.feeder_backup (
    feeder_id text, faults bigint, faults_with_shed_load bigint, worst_branch_id text, restored_kw double,
    shed_kw double, shed_customers bigint, limited_by text, limiting_branch_id text
);
create table marts.capacity_summary (
    branches bigint, branches_with_limit bigint, branches_in_load_flow bigint, overloaded_branches bigint,
    nodes_without_peak_load bigint, feeders_with_tie bigint, feeders_with_shed_load bigint, faults_with_tie bigint,
    faults_with_shed_load bigint
);

create table history.works as
select
    run_id, intervention_id as work_id, 'resilience' as programme, kind, null::text as node_id, plan_year, calendar_year,
    cost, benefit, benefit_per_cost, 0::double as running_cost_per_year, null::text as feeder_id,
    null::text as other_feeder_id, section_id, other_section_id, from_node, to_node, length_km,
    null::text as option, null::boolean as is_required, is_quoted, description, 'proposed' as status,
    false as is_late, calendar_year as budget_year
from history.plan_interventions;

create table marts.works as select * exclude (run_id) from history.works semi join meta.run using (run_id);
create table marts.work_branches as select intervention_id as work_id, branch_id from marts.plan_branches;

create table marts.work_candidates (
    work_id text, kind text, verdict text, cost double, benefit_alone double, benefit_if_added double,
    branch_ids text[], node_id text, from_node text, to_node text, option text, length_km double, section_id text,
    is_quoted boolean
);
create table marts.risk_summary (
    stage text, single_fault_cost_per_year double, double_failure_cost_per_year double, cost_per_year double,
    saifi double, maifi double, saidi_minutes double, energy_not_supplied_mwh double,
    double_failure_saidi_minutes double, double_failure_energy_not_supplied_mwh double,
    heat_wave_energy_not_supplied_mwh double, heat_wave_customers_cut_off_per_year double,
    capacity_cost_per_year double, capacity_saidi_minutes double
);
create table history.risk_summary as select null::text as run_id, * from marts.risk_summary;
create table marts.risk_basis (
    has_heat_waves boolean, is_calendar_observed boolean, heat_wave_overlap_years double,
    normal_overlap_years double, nodes_with_assumed_load bigint, has_customers boolean, has_demand boolean,
    has_coordinates boolean, unvalued_branches bigint, branches_without_length bigint,
    branches_with_assumed_rate bigint, dead_end_open_points bigint
);
create table marts.works_by_year (
    programme text, plan_year bigint, calendar_year bigint, works bigint, budget double, cost double,
    unspent double, benefit double, spent double, proposed_works bigint
);
create table marts.works_comparisons (choice text, works bigint, cost double, benefit double, net_benefit double);
create table marts.works_frontier (
    budget_per_year double, is_planned boolean, works bigint, cost double, benefit double
);
create table marts.works_summary (
    works bigint, works_below_cost bigint, cost double, running_cost_per_year double, benefit double,
    benefit_per_cost double, budget double, unspent double, ranking_margin_pct double, optimality_gap_pct double,
    exchanges_valued bigint, candidates bigint
);
create table marts.sections_left_alone (
    section_id text, customers bigint, return_period_years double, work_ids text[], ties bigint,
    replacements bigint, cost double, benefit double, return_period_after_years double
);

-- And it has filed plans, of which a format-1 run knew none.
alter table meta.run add column first_year bigint;
alter table meta.run add column start_year bigint;
alter table meta.run add column last_year bigint;
update meta.run set
    first_year = year(as_of) + 1,
    start_year = year(as_of) + 1,
    last_year = year(as_of) + (settings::json ->> '$.plan.years')::int;
alter table marts.plan_interventions add column status text default 'proposed';
create table derived.filed_states (
    work_id text, programme text, budget_year bigint, is_open boolean, charged double
);
create table derived.built_works (work_id text, kind text, branch_id text, node_id text);
create table marts.plan_delivery (
    work_id text, calendar_year bigint, status text, is_late boolean, cost double, actual_cost double, benefit double,
    benefit_today double, filing text, programme text, kind text, due_year bigint, budget_year bigint,
    completed_on date, is_built boolean, is_in_gis boolean, scope_change text, branch_ids text[], node_id text,
    from_node text, to_node text, feeder_id text, section_id text, note text
);
create table marts.plan_amendments (
    action text, work_id text, kind text, programme text, calendar_year bigint, cost double, benefit double,
    in_place_of text[]
);
create table marts.delivery_summary (
    filing text, supersedes text, filed_on date, filed_as_of date, filed_run_id text, first_year bigint,
    last_year bigint, works_filed bigint, works_built bigint, works_late bigint, works_overdue bigint,
    works_cancelled bigint, works_due bigint, works_due_built bigint, cost_filed double, built_cost_filed double,
    built_cost double, benefit_filed double, benefit_today double, risk_filed_per_year double, risk_per_year double,
    benefit_delivered double, benefit_delivered_today double, failures bigint, expected_without double,
    expected_without_lower double, expected_without_upper double, expected_with double, ratio double,
    ratio_lower double, ratio_upper double
);
create table marts.delivery_by_year (
    programme text, calendar_year bigint, works_filed bigint, works_built bigint, works_late bigint,
    works_cancelled bigint, budget double, cost_filed double, spent double, committed double
);
create table marts.delivery_risk (
    calendar_year bigint, risk_promised double, saidi_promised double, risk_removed double, saidi_removed double,
    risk_removed_today double, saidi_removed_today double
);
create table marts.delivery_sections (
    section_id text, customers bigint, rate_filed_per_year double, rate_promised_per_year double,
    rate_per_year double, was_eligible boolean, is_eligible boolean, works_filed bigint, works_built bigint
);
create table marts.risk_change (cause text, change_per_year double);
create table marts.renewed_branches (
    branch_id text, work_id text, built_on date, length_km double, years double, failures double,
    expected_without double, expected_with double
);
create table marts.filing_changes (
    work_id text, change text, year_before bigint, year_after bigint, cost_before double, cost_after double
);
create table marts.inspection_results (
    result text, inspections bigint, branches bigint, km_years double, failures bigint,
    failures_per_100_km_year double, lower_per_100_km_year double, upper_per_100_km_year double, rate_ratio double
);
create table history.plan_delivery as select null::text as run_id, * from marts.plan_delivery;

alter table marts.analysis_status add column is_reused boolean default false;

create temporary table missing as
select
    unnest(['risk', 'works', 'forecast', 'delivery']) as analysis,
    'skipped' as status,
    'An earlier release made this run, and did not value the risk in money. Refresh.' as reason;
insert into meta.analyses by name from missing;
insert into marts.analysis_status by name from missing
