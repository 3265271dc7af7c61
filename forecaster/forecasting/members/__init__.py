"""The models whose forecasts are combined. `member.py` has their protocol, and `registry.py` lists them."""
