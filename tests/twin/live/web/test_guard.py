"""Posts as they arrive through a TLS proxy."""

import pytest

from twin.live.web.guard import refusal

TOKEN = "a-token-for-the-tests"
OWN, OTHER = "https://twin.example", "https://other.example"


def status_of(headers, token):
    headers = {"host": "127.0.0.1:8765", "authorization": f"Bearer {TOKEN}"} | headers
    return (refusal("POST", "/api/what-if", headers, token) or [200])[0]


@pytest.mark.parametrize(
    ("headers", "token"),
    [
        ({"origin": OWN, "sec-fetch-site": "same-origin"}, None),
        ({"origin": f"{OWN}:8443", "host": "twin.example", "sec-fetch-site": "same-origin"}, TOKEN),
        ({"origin": OWN, "x-forwarded-host": "twin.example, inner.example"}, None),
        ({"origin": OWN, "host": "twin.example:443"}, TOKEN),
    ],
)
def test_the_board_may_post(headers, token):
    assert status_of(headers, token) == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": OTHER},
        {"origin": "https://"},
        {"origin": OTHER, "x-forwarded-host": "twin.example"},
        {"origin": OWN, "x-forwarded-host": "twin.example", "sec-fetch-site": "same-site"},
        {"origin": "http://rebound.example", "x-forwarded-host": "rebound.example"},
        {"origin": OTHER, "host": "other.example", "sec-fetch-site": "same-origin"},
    ],
)
def test_another_site_may_not(headers):
    assert status_of(headers, None) == 403
