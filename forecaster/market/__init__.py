"""Other parties' forecasts and the market's prices: reading them, and judging them on a farm's readings."""
