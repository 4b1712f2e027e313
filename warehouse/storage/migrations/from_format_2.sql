-- The run keeps its own methods, under the settings that now stand for them.
update meta.run set stated_settings = json_merge_patch(
    '{"investment": {"renew_devices": false, "most_in_series": 0}, "capacity": {"limit_every_tie": false}}', stated_settings
);
update meta.run set settings = json_merge_patch(settings, '{"capacity": {"limit_every_tie": false}}');
update meta.run set
    settings = json_merge_patch(settings, '{"sections": {"rate_basis": "each_upper"}}'),
    stated_settings = json_merge_patch(stated_settings, '{"sections": {"rate_basis": "each_upper"}}')
where (settings::json ->> '$.sections.rate_basis') = 'upper';

-- Format 3 has the chance of being eligible, the parts of the benefit, and what would change the decision.
alter table marts.section_risk add column expected_return_period_years double;
alter table marts.section_risk add column chance_eligible double;
alter table marts.run_summary add column eligible_sections_on_expected_rates bigint;
update marts.run_summary set eligible_sections_on_expected_rates = (
    select max(eligible_sections) from marts.plan_cases
    where rate_basis = 'expected' and days_per_year = (select min(days_per_year) from marts.plan_cases)
);
alter table marts.plan_sections add column is_uncarried boolean default false;
alter table marts.plan_interventions add column uncarried_customers bigint;
alter table marts.plan_interventions add column return_period_carried_years double;
alter table marts.plan_interventions add column incentive double;
alter table marts.plan_summary add column heat_wave_double_failure_benefit double;
alter table marts.plan_summary add column other_double_failure_benefit double;
alter table marts.plan_summary add column single_fault_benefit double;
alter table marts.plan_summary add column incentive double;
create table if not exists intermediate.int_dead_end_open_points (branch_id text);
alter table intermediate.int_dead_end_open_points add column longitude double;
alter table intermediate.int_dead_end_open_points add column latitude double;
alter table marts.works add column open_point_nearby text;
alter table marts.works_summary add column first_year_with_all bigint;
update marts.works_summary set first_year_with_all = (select max(budget_year) + 1 from marts.works);
alter table marts.risk_basis add column unsupplied_load_kw double;
alter table marts.risk_basis add column unsupplied_load_pct double;
alter table marts.risk_basis add column unsupplied_customers bigint;
alter table marts.risk_basis add column ties_that_may_exist bigint;

-- It also has payments by year, and the account of a plan through its amendments, which only a refresh fills.
alter table marts.works_by_year add column paid_in_other_years double default 0;
alter table marts.delivery_summary add column rate_basis text;
alter table marts.delivery_sections add column uncarried_customers bigint;
create table derived.work_payments as
select work_id, programme, budget_year as calendar_year, if(is_open, 0, charged) as spent, charged - spent as committed
from derived.filed_states;
create table marts.delivery_account (
    filing text, programme text, calendar_year bigint, is_first_filing boolean, is_latest_filing boolean,
    works_promised bigint, works_delivered bigint, works_added bigint, works_cancelled bigint, cost_promised double,
    spent double, works_promised_to_date bigint, works_delivered_to_date bigint, cost_promised_to_date double,
    spent_to_date double, risk_promised double, risk_removed double
);

-- And it has phases, overhead lines and each primary's voltage, which the run did not read.
alter table intermediate.int_branches add column phases bigint default 3;
alter table intermediate.int_branches add column overhead boolean default false;

-- And it has the hazards beside the equipment's own, which the run left out.
alter table marts.risk_summary add column event_cost_per_year double default 0;
alter table marts.risk_summary add column event_saidi_minutes double;
alter table marts.risk_summary add column customers_over_12_hours_per_year double;
alter table marts.risk_summary add column cost_p90 double;
alter table marts.risk_summary add column cost_p99 double;
alter table marts.branch_risk add column event_cost_per_year double;
alter table marts.works add column hazard text;
alter table history.risk_summary add column event_saidi_minutes double;
alter table marts.plan_interventions add column hazard text default 'heat_waves';
alter table marts.plan_summary add column event_benefit double;
create table if not exists derived.work_candidates (work_id text);
alter table derived.work_candidates add column hazard text;
create table derived.hazard_rates (
    hazard text, branch_id text, node_id text, rate_per_year double, new_rate_per_year double,
    hardened_rate_per_year double, repair_hours double, covered_factor double, tie_rate_per_km double,
    cable_repair_hours double, unplaced_interruptions double, unplaced_hours double, unplaced_momentary double,
    unplaced_momentary_hours double, unplaced_repairs double
);
create table derived.hazard_events (
    hazard text, event_id text, branch_id text, node_id text, per_year double, outage_hours double,
    covered_factor double, probability double, hardened_probability double, stranded_shift double
);
create table marts.hazard_risk (
    stage text, hazard text, cost_per_year double, saifi double, saidi_minutes double, observed_saidi_minutes double
);
create table marts.branch_hazard_risk (
    branch_id text, hazard text, failure_rate_per_year double, cost_per_year double
);
create table marts.node_hazard_risk (
    node_id text, hazard text, customers bigint, return_period_years double,
    return_period_after_resilience_years double, return_period_after_years double
);
create table marts.event_risk (
    hazard text, event_id text, per_year double, outage_hours double, failures double, customers double,
    customers_stranded double, cost double, cost_per_year double
);
create table marts.hazard_evidence (
    hazard text, sources text[], strikes text, logged_faults bigint, placed_by_branch bigint,
    placed_by_device bigint, placed_by_customers bigint, placed_by_feeder bigint, low_voltage bigint,
    unlocated bigint, momentary bigint, placing_deviance_removed double, repair_hours double, covered_factor double,
    is_covered_factor_assumed boolean, are_hours_assumed boolean, weather_deviance_removed double,
    is_weather_driven boolean, days_within_interval_pct double, storm_faults double, storms bigint
);
create table marts.daily_faults (
    hazard text, day date, failures bigint, expected_failures double, expected_lower double, expected_upper double,
    gust_ms double, is_forecast boolean, is_storm boolean
);
create table marts.past_storms (
    hazard text, first_day date, last_day date, gust_ms double, failures bigint, customers bigint,
    customer_hours double, customers_over_12_hours bigint, failures_without_hours bigint, cost double
);
create table marts.primary_backup (
    node_id text, restored_kw double, shed_kw double
);
create table marts.maintenance_value (
    action text, amount double, faults_prevented double, benefit_without_works double, benefit double,
    benefit_per_cost double
);

-- And it has projects, limits, ranges and scenarios. The run knew none, and each of its works lay in one year.
update meta.run set stated_settings = json_merge_patch('{"plan": {"span_two_years": false}}', stated_settings);
alter table intermediate.int_nodes add column area text;
create table if not exists intermediate.int_candidate_works (work_id text, file text, line bigint, branch_id text);
alter table intermediate.int_candidate_works add column earliest_year bigint;
alter table intermediate.int_candidate_works add column latest_year bigint;
alter table derived.work_candidates add column earliest_year bigint;
alter table derived.work_candidates add column latest_year bigint;
alter table marts.works add column project_id text;
alter table marts.works add column area text;
alter table marts.works add column needs text[];
alter table marts.works add column benefit_p10 double;
alter table marts.works add column benefit_p90 double;
alter table marts.works add column chance_it_pays double;
alter table marts.works add column is_always_chosen boolean;
alter table marts.works add column order_in_project bigint;
alter table marts.works add column cost_in_year_before double default 0;
alter table marts.works_frontier add column saidi_minutes double;
alter table marts.works_summary add column projects bigint;
alter table marts.works_summary add column benefit_p10 double;
alter table marts.works_summary add column benefit_p90 double;
alter table marts.works_summary add column chance_it_pays double;
alter table marts.works_summary add column worst_served_customers bigint;
alter table marts.works_summary add column worst_served_customers_after bigint;
create table marts.projects (
    project_id text, feeder_id text, calendar_year bigint, area text, programme text, works bigint, work_ids text[],
    cable_km double, project_cost double, cost double, benefit double
);
create table marts.works_limits (setting text, benefit_lost double, cost_saved double);
create table marts.works_sensitivity (
    setting text, side text, value double, planned_value double, is_default_range boolean, cost_of_plan double,
    benefit_of_plan double, works bigint, cost double, benefit double, works_kept bigint, rank bigint
);
create table marts.scenarios (
    scenario text, settings text, cost double, benefit double, cost_per_year double, saidi_minutes double,
    works bigint, works_shared bigint, cost_shared double
);
create table marts.scenario_works (
    scenario text, work_id text, kind text, programme text, calendar_year bigint, cost double, benefit double,
    is_in_the_plan boolean, branch_ids text[], node_id text, from_node text, to_node text
);
create table marts.off_until_repair (
    branch_id text, feeder_id text, has_tie boolean, nodes bigint, customers bigint, load_kw double, node_ids text[]
);
create table marts.feeder_hazard_risk (feeder_id text, hazard text, cost_per_year double, cost_after_per_year double);
create table marts.hazard_outlines (hazard text, return_period_years double, outline text);
create table history.works_summary as select run_id, kept.* from marts.works_summary as kept cross join meta.run;
create table history.risk_forecast as select run_id, kept.* from marts.risk_forecast as kept cross join meta.run;
