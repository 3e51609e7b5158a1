"""The search's model of the density. docs/search-model.md has it, in the same words."""
