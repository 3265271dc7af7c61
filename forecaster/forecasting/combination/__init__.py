"""From the members' forecasts to one forecast with quantiles, for each turbine and their total."""
