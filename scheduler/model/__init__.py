"""Validated descriptions of shops and plans."""
