"""The module paths and names of earlier releases. No other package imports this one."""
