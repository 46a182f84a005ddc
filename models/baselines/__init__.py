"""Models of what a meter would have read with no measure, from weather, calendar and declared factors."""
