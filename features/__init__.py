"""Readings to model inputs: units, cleaning, calendar, weather terms, lags and heat physics."""
