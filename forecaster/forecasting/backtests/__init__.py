"""Forecasts of the past from rolling origins. Backtests and look-ahead studies both make them here."""
