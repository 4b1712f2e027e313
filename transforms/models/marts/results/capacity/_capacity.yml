sources:
  - name: derived
    tables:
      - name: load_levels
        columns: &load_levels
          - {name: level, data_type: bigint, description: "Its number, from 1."}
          - {name: is_peak, data_type: boolean, description: "Whether it is the peak, at which `backfeed` and `branch_loading` are worked out. The others weigh the risk."}
          - {name: is_heat_wave, data_type: boolean, description: Whether the ratings are lowered as in a heat wave.}
          - {name: share_of_failures, data_type: double, description: The share of the failures that meet it.}
          - {name: over_peak, data_type: double, description: "The factor on a node's peak_load_kw."}
          - {name: over_average, data_type: double, description: "The factor on the average load of a node that states no peak."}

      - name: branch_loading
        description: One row per branch, in the normal state at peak.
        columns:
          - {name: branch_id, data_type: varchar}
          - {name: load_kw, data_type: double}
          - {name: loading_pct, data_type: double}
          - {name: voltage_pu, data_type: double}
          - {name: has_limit, data_type: boolean}

      - name: backfeed
        description: One row per branch with a tie beyond it.
        columns:
          - &branch {name: branch_id, data_type: varchar, description: The faulted branch.}
          - &restored {name: restored_kw, data_type: double, description: The load that is fed through ties. Generation counts as none.}
          - &shed {name: shed_kw, data_type: double, description: The load that only the limits keep off until the repair.}
          - &customers {name: shed_customers, data_type: bigint, description: Its customers.}
          - &nodes {name: shed_node_ids, data_type: "varchar[]", description: Its nodes.}
          - &limit {name: limited_by, data_type: varchar, description: "What keeps it off: `loading`, `voltage`, `phases` or `no_convergence`."}
          - &limiting {name: limiting_branch_id, data_type: varchar, description: "The branch that one more block would overload, or along which the voltage falls most. Empty if nothing is shed."}
          - &loading {name: max_loading_pct, data_type: double, description: "The highest loading on the helping feeders and what they pick up. A branch off the route that is overloaded anyway is left out."}
          - &loaded {name: most_loaded_branch_id, data_type: varchar, description: Where that is.}
          - &voltage {name: min_voltage_pu, data_type: double, description: "The lowest voltage there. Empty without impedances."}
          - &ties {name: ties, data_type: bigint, description: The open points that are closed.}
          - &proven {name: is_proven_best, data_type: boolean, description: Whether no other switching can bring back more.}

      - name: off_until_repair
        columns:
          - *branch
          - &has_tie {name: has_tie, data_type: boolean, description: "Whether a tie reaches any of the dead area. If so, `backfeed` has the switching."}
          - &off_nodes {name: nodes, data_type: bigint, description: The nodes that stay off.}
          - &off_customers {name: customers, data_type: bigint, description: Their customers.}
          - &off_load {name: load_kw, data_type: double, description: Their load.}
          - &off_ids {name: node_ids, data_type: "varchar[]", description: "The first 50 of them, in the order in which they are fed."}

      - name: backfeed_steps
        columns: &backfeed_steps
          - *branch
          - {name: step, data_type: bigint, description: "Its place in the order, from 1."}
          - {name: action, data_type: varchar, description: "`open` or `close`."}
          - {name: switch_branch_id, data_type: varchar, description: The branch at whose end the switch stands.}
          - {name: switch_node_id, data_type: varchar, description: That end.}
          - {name: purpose, data_type: varchar, description: "`isolate` the fault, `split` the dead area or shed part of it, or `backfeed`."}
          - {name: is_remote, data_type: boolean, description: Whether the control room can work it.}

      - name: tie_loading
        columns: &tie_loading
          - {name: work_id, data_type: varchar, description: The tie.}
          - {name: node_id, data_type: varchar, description: The end that it feeds.}
          - {name: fault_branch_id, data_type: varchar, description: The fault that leaves most load to it.}
          - *restored
          - *shed
          - *customers
          - *limit
          - *limiting
          - *loading
          - *loaded
          - *voltage

models:
  - name: load_levels
    description: One row per level of the network's load at which back-feeds are checked.
    columns: *load_levels

  - name: branch_loading
    description: One row per branch, in the normal switching state at peak.
    columns:
      - {name: branch_id, description: The branch.}
      - {name: feeder_id, description: Its feeder.}
      - {name: load_kw, description: "The net load beyond it. Empty on a closed loop, or without supply."}
      - {name: loading_pct, description: "Of its rating, which is lowered if the peak comes in a heat wave. Empty if it has none."}
      - {name: voltage_pu, description: The lower of the voltages at its ends. Empty without impedances.}
      - {name: has_limit, description: Whether it has a rating that is used.}

  - name: backfeed
    description: One row per branch with a tie beyond it, for its fault at peak. A planning study, and no switching order.
    columns:
      - *branch
      - {name: feeder_id, description: Its feeder.}
      - *restored
      - *shed
      - *customers
      - *nodes
      - *limit
      - *limiting
      - *loading
      - *loaded
      - *voltage
      - *ties
      - *proven

  - name: off_until_repair
    description: One row per branch that has supply, with who waits for the repair after its fault at peak, for want of a switch, a tie or capacity.
    columns:
      - *branch
      - {name: feeder_id, description: Its feeder.}
      - *has_tie
      - *off_nodes
      - *off_customers
      - *off_load
      - *off_ids

  - name: backfeed_steps
    description: One row per switching action after a branch's fault at peak, but for closing the device that tripped. A planning study, and no switching order.
    columns: *backfeed_steps

  - name: tie_loading
    description: One row per chosen tie and end that it can feed, at peak, with all the works built and the feeder's other ties out. None without ratings.
    columns: *tie_loading

  - name: feeder_backup
    description: One row per feeder with a tie, with its worst fault at peak.
    columns:
      - {name: feeder_id, description: The feeder.}
      - {name: faults, description: Its branches with a tie beyond them.}
      - {name: faults_with_shed_load, description: Those whose fault cannot be backed up in full.}
      - {name: worst_branch_id, description: The one that sheds most.}
      - *restored
      - *shed
      - *customers
      - *limit
      - *limiting

  - name: capacity_summary
    description: One row, with how much of the network has a limit, and how much cannot be backed up at peak.
    columns:
      - {name: branches, description: The branches with both their ends.}
      - {name: branches_with_limit, description: "Those with a rating that is used. With none, capacity is assumed."}
      - {name: branches_in_load_flow, description: Those on feeders with impedances.}
      - {name: overloaded_branches, description: Those over their limit in the normal state.}
      - {name: nodes_without_peak_load, description: Nodes whose average load stands in for their peak.}
      - {name: feeders_with_tie, description: Feeders with a tie.}
      - {name: feeders_with_shed_load, description: Those that cannot be backed up in full after some fault.}
      - {name: faults_with_tie, description: Branches with a tie beyond them.}
      - {name: faults_with_shed_load, description: Those whose fault cannot be backed up in full.}
