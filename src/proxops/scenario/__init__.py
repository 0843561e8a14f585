"""Scenario files: the schema, units and shipped examples. Text becomes SI numbers here alone."""
