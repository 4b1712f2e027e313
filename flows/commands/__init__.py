"""What each command does, where that is more than one call. `flows.cli` has their options."""
