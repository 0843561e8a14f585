"""Pursuer laws, evader behaviours and the navigation filter. None of them sees the truth."""
