import numpy as np
import pytest

from bapla.config.filters import Range
from bapla.errors import InputError
from bapla.io.filtering import matches


@pytest.mark.parametrize(
    ("values", "condition", "rows"),
    [
        (["good", "mua", "noise"], ["good", "mua"], [0, 1]),
        (["caf\u00e9", "cafe"], "cafe\u0301", [0]),
        ([True, False], True, [0]),
        ([True, False], "no", [1]),
        ([1, 0], True, [0]),
        (["True", "False"], False, [1]),
        ([0.1 + 0.2, 0.31, np.nan], 0.3, [0]),
        (np.float32([0.1, 0.2]), 0.1, [0]),
        (np.float32([0.1, 0.2, 0.3]), Range(min=0.1, max=0.2), [0, 1]),
        ([950907205.0, 950907206.0], 950907205, [0]),
        ([2**60, 2**60 + 1], 2**60, [0]),
        (np.uint8([255, 1]), [-1, 1], [1]),
        ([1, 2, 3, np.nan], Range(min=2), [1, 2]),
        ([1.0, np.nan], None, [1]),
        ([1.0, np.inf], "inf", [1]),
        ([1.0, 2.0], "2", [1]),
        (["0.0", "90.0", "null"], 90, [1]),
        (["0.0", "90.0", "null"], Range(max=45), [0]),
        (["0.0", "", "null"], None, [1, 2]),
    ],
)
def test_filters(values, condition, rows):
    assert np.flatnonzero(matches(np.array(values), condition, "where")).tolist() == rows


def test_a_filter_of_the_wrong_type_is_an_error_and_never_evaluated():
    with pytest.raises(InputError, match=r"holds no text.*\{min: 2\}. Available: 1, 3"):
        matches(np.array([1, 3]), ">= 2", "where")
    with pytest.raises(InputError, match="min and max need numbers"):
        matches(np.array(["good", "bad"]), Range(min=1), "where")


def test_one_misspelt_value_in_a_list_is_warned_of(caplog):
    matches(np.array(["good", "mua"]), ["good", "mau"], "where")
    assert "no row has 'mau'. Did you mean 'mua'?" in caplog.text
