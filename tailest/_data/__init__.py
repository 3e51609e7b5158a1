"""The sorted sample and its windows."""
