"""A plant's own messages, turned into events by the rules of a mapping file."""
