"""A tail whose exponent drifts. docs/method.md has the model, in the same notation."""
