"""The board and the JSON API. These need the extra `live`."""
