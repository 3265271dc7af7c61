"""Series in time, wherever they came from: their zones, steps, signals and capacity."""
