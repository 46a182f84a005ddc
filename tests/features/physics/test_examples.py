import doctest
import pkgutil
from importlib import import_module

from meterproof.features import physics


def test_worked_examples_in_the_docstrings():
    modules = [
        import_module(f"{physics.__name__}.{found.name}") for found in pkgutil.iter_modules(physics.__path__)
    ]
    outcomes = [doctest.testmod(module) for module in modules]
    assert sum(outcome.attempted for outcome in outcomes) >= 15
    assert sum(outcome.failed for outcome in outcomes) == 0
