"""A Takagi-Sugeno fuzzy neural network that can be read as IF-THEN rules."""

from .network import TakagiSugeno
from .rules import RuleBase, describe_rules

__all__ = ["RuleBase", "TakagiSugeno", "describe_rules"]
