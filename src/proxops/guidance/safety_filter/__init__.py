"""The safety filter: run-time assurance by a backup manoeuvre and an invariant tube about it."""
