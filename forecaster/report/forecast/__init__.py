"""The reports of backtests and forecasts."""
