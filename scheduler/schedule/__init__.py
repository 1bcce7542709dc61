"""Plans in exact time: the timing model, the disjunctive graph, and checking."""
