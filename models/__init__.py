"""Model inputs to answers: verified savings and forecasts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .forecasting import backtest
    from .savings import fit_baseline, measure_savings, switching_schedule, verify_savings, verify_switched

__all__ = [
    "backtest",
    "fit_baseline",
    "measure_savings",
    "switching_schedule",
    "verify_savings",
    "verify_switched",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a command pays only for the models that it runs.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".forecasting" if name == "backtest" else ".savings", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
