"""Models on one protocol, which is in `member.py`. Those in `registry.py` are combined.

`regressor.py` puts a backtest's rivals on the same protocol. They are only scored.
"""
