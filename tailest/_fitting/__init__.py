"""One window's exponent, interval and survival curve."""
