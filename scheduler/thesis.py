"""The methods and encodings of Gao (2015). Pass a method as the `algorithm` of `solve` or `simulate`."""

from scheduler.algorithms.thesis.encodings import (
    decode_maos,
    decode_three_value,
    encode_maos,
    encode_three_value,
)
from scheduler.algorithms.thesis.methods import Abc, Dhs, Fabc, Fdhs

__all__ = [
    "Abc",
    "Dhs",
    "Fabc",
    "Fdhs",
    "decode_maos",
    "decode_three_value",
    "encode_maos",
    "encode_three_value",
]
