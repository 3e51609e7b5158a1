"""The search for a window: its candidates, their stability and the rule."""
