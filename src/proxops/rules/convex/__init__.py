"""What a rule needs to state its convex form for the planner."""
