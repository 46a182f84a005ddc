"""Model inputs to answers: verified savings and forecasts."""
