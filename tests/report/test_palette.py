import pandas as pd

from bapla.report.figures.colors import FIRST_COLORS
from bapla.report.palette import choose_palette


def test_large_regions_choose_first_and_a_later_session_changes_no_colour():
    first, second = pd.Series(["CA1", "VISp", "VISp"]), pd.Series(["ACA", "ACA", "CA1"])
    both = choose_palette([first, second], {})
    assert both["region"].tolist() == ["VISp", "CA1", "ACA"]
    assert both["color"].tolist() == list(FIRST_COLORS[:3])
    assert both[:2].equals(choose_palette([first], {}))


def test_a_chosen_colour_is_used_and_one_for_an_absent_region_is_warned_of(caplog):
    palette = choose_palette([pd.Series(["CA1", "VISp"])], {"CA1": "red", "VISP": "blue"})
    assert palette.set_index("region")["color"]["CA1"] == "#ff0000"
    assert "no session has: VISP. Did you mean 'VISp'?" in caplog.text
