from pathlib import Path

from scenarios.template import SAMPLE
from scheduler import read_shop


def test_the_template_never_replaces_a_file(shoptwin):
    assert shoptwin("template").status == 0
    assert read_shop("shop.xlsx").operation_count == read_shop(SAMPLE).operation_count
    Path("shop.xlsx").write_text("mine")
    assert "may hold your shop" in shoptwin("template").err
    assert Path("shop.xlsx").read_text() == "mine"
