"""Readings, NWP runs and providers' forecasts, as they are known at an origin."""
