"""A tail whose exponent drifts. docs/risk-model.md has it, in the same notation."""
