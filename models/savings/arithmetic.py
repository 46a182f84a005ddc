"""Small sums that every stage of a saving uses."""


def ratio(top: float, bottom: float) -> float | None:
    return float(top / bottom) if bottom else None
