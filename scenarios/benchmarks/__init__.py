"""Measurements of speed and quality. Run each as a module, with nothing else running."""
