"""The rules that a path must keep, and the judge that measures its margins."""
