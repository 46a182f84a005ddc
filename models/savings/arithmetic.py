"""Small sums that every stage of a saving uses."""


def ratio(top: float, bottom: float) -> float | None:
    return float(top / bottom) if bottom else None


def around(centre: float, half_width: float) -> tuple[float, float]:
    return float(centre - half_width), float(centre + half_width)
