"""The encodings, rules and operators of Gao (2015). `docs/thesis.md` gives our reading of each."""
