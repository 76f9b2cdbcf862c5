"""Where could they go? Simulated herds and forecasts."""
