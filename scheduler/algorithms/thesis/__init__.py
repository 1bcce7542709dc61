"""The methods of Gao (2015). `docs/thesis.md` gives our reading of each."""
