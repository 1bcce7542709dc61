"""One fixed plan in many sampled futures."""
