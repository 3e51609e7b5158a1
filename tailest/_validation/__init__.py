"""Users' data and parameters, read or refused with the reason."""
