"""Every public name has a numpydoc docstring, and its examples are true."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import pytest

import bapla
import bapla.simulation

METHODS = {
    "Network": "edges drawn_edges unit_table log_likelihood save to_networkx",
    "Connections": "tables correlogram",
    "TimingNetwork": "edges significant",
    "SpikeTrials": "take_trials take_units trial_counts psth",
}
PUBLIC = {
    **{name: getattr(bapla, name) for name in bapla.__all__},
    **{name: getattr(bapla.simulation, name) for name in bapla.simulation.__all__},
    **{
        f"{owner}.{name}": getattr(getattr(bapla, owner), name)
        for owner, names in METHODS.items()
        for name in names.split()
    },
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_names_every_parameter_and_the_result(name):
    sections = re.split(r"^(\w+)\n-+\n", inspect.getdoc(PUBLIC[name]), flags=re.MULTILINE)
    sections = dict(zip(sections[1::2], sections[2::2], strict=True))
    if inspect.isclass(PUBLIC[name]):
        assert sections.keys() & {"Parameters", "Attributes"}
        return
    signature = inspect.signature(PUBLIC[name])
    entries = re.findall(
        r"^\**(\w[\w, ]*?)(?: :.*)?$", sections.get("Parameters", ""), re.MULTILINE
    )
    listed = [parameter for entry in entries for parameter in entry.split(", ")]
    assert listed == [parameter for parameter in signature.parameters if parameter != "self"]
    assert "Returns" in sections or signature.return_annotation in (None, "None")


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    text = inspect.getdoc(PUBLIC[name]).partition("Examples\n--------")[2]
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    )
    assert result.attempted and not result.failed
