"""The classes of events, by what they are about. Each reads as a sentence when printed."""
