"""The sorted sample, how it was recorded and drawn, and its windows."""
