"""proxops inside other tools: see the modules `gymnasium`, `pettingzoo` and `basilisk`.

Each of those needs an extra. The two functions here, between laws and policies, need none.
"""

from proxops.interop.policies import law_from_policy, policy_from_law

__all__ = ["law_from_policy", "policy_from_law"]
