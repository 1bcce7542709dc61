"""Shops and plans as files."""
