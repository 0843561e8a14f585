"""Each rule's least margin along a path, in continuous time."""
