"""No format loses anything in silence."""

import warnings

import pytest

from scheduler import InputError, InputWarning, Shop, read_shop, write_shop
from scheduler.formats.shops import FORMATS


def shop_with(machine=(), worker=(), step=(), **shop):
    operation = {"times": {"M1": 2}, "workers": {"M1": {"W1": 2}}, **dict(step)}
    members = {"machines": [{"id": "M1", **dict(machine)}], "workers": [{"id": "W1", **dict(worker)}]}
    return Shop(**members | shop, jobs=[{"id": "J1", "operations": [operation]}])


FEATURES = {
    "workers": shop_with(),
    "calendars": shop_with(worker={"closed": [[1, 2]]}),
    "setters": shop_with(machine={"setters": ["W1"]}),
    "costs": shop_with(worker={"cost": 2}),
    "tools": shop_with(step={"tools": ["T"]}, tools=[{"id": "T"}]),
    "several copies of a tool": shop_with(step={"tools": ["T"]}, tools=[{"id": "T", "count": 2}]),
    "transfer lots": shop_with(step={"transfer": 0.5}),
    "codes": shop_with(step={"code": "0010"}),
    "products": shop_with(products=[{"id": "P", "operations": [{"times": {"M1": 1}}]}]),
    "workers without operations": shop_with(workers=[{"id": "W1"}, {"id": "W2"}]),
    "tools that nothing needs": shop_with(tools=[{"id": "T"}]),
    "names": shop_with(worker={"id": "Ann"}, step={"workers": {"M1": {"Ann": 2}}}),
}


@pytest.mark.filterwarnings("ignore:.*no order asks for")
@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_is_kept_or_its_loss_is_named(folder, feature, suffix):
    with warnings.catch_warnings(record=True, action="always") as told:
        write_shop(FEATURES[feature], f"a{suffix}", lossy=True)
    if told:
        assert feature in str(told[0].message).partition("written without ")[2].split(" or ")
    else:
        assert read_shop(f"a{suffix}").model_dump() == FEATURES[feature].model_dump()


def test_only_a_loss_that_changes_the_problem_needs_consent(folder):
    with pytest.raises(InputError, match="cannot hold workers;"):
        write_shop(shop_with(), "a.fjs")
    with pytest.raises(InputError, match="cannot hold costs;"):
        write_shop(shop_with(machine={"cost": 1}), "a.csv")
    with pytest.warns(InputWarning, match="written without codes$"):
        write_shop(FEATURES["codes"], "a.fjsw")


@pytest.mark.parametrize(("other", "cause"), [("w1", "differ only in case"), ("a;b", "semicolons")])
def test_ids_that_a_table_would_confuse_are_refused(folder, other, cause):
    with pytest.raises(InputError, match=cause):
        write_shop(shop_with(workers=[{"id": "W1"}, {"id": other}]), "a.xlsx")
