"""One module for each kind of broker, named after the scheme of its addresses: `mqtt.py` serves `mqtt://`.

Each sets `TRANSPORT` to an `events.transports.address.Transport`. It is found by its name, and imported only
when an address needs it, so it may import a library of the extra `live` at its top.
"""
