"""A Takagi-Sugeno fuzzy neural network that can be read as IF-THEN rules."""

from .network import TakagiSugeno
from .wording import describe_rules

__all__ = ["TakagiSugeno", "describe_rules"]
