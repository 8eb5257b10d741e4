"""Every number in the README's prose is one that its source gives."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
METHODS = ("Timing model", "Convolution test (English et al. 2017)")


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def rows_of(name):
    lines = [line for line in read(name).splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def scores(data, measure):
    header, *rows = rows_of("docs/scores.md")
    (row,) = [row for row in rows if row[:2] == [data, measure]]
    return [row[header.index(method)] for method in METHODS]


def percents(data, measure):
    return [f"{float(share):.0%}" for share in scores(data, measure)]


def claims():
    """The README's passages, made from their sources."""
    for start, data, measure in (
        ("Known retinal synapses found", "Retina", "found, of 39"),
        ("injected into a recorded cell and found", "Imposed", "found, of 48"),
        ("wrongly reported as excitatory", "Interneurons", "excitatory, of 56"),
    ):
        yield " | ".join([f"{start},{measure.partition(',')[2]}", *scores(data, measure)])
    yield " | ".join(["cells, and found", *percents("Planted in Cori", "excitatory found")])
    yield " | ".join(["there, and found", *percents("Planted in Cori", "inhibitory found")])
    yield " | ".join(["the same clicks", *scores("Rats", "between animals")])
    yield f"{percents('Delayed common input', 'false discoveries')[0]} of the connections are false"

    timed = [row for row in rows_of("docs/performance.md") if "×" in row[0]]
    column = next(n for n, name in enumerate(timed[0]) if name.startswith("adelie"))
    ratios = [int(row[column].strip("*")) for row in timed[1:]]
    yield f"{min(ratios)} to {max(ratios)} times faster than adelie"

    python = tomllib.loads(read("pyproject.toml"))["project"]["requires-python"]
    yield f"Python {python.removeprefix('>=')} or later"
    yield re.search(r"English et al\. \(\d+\)", read("docs/glossary.md"))[0]
    credit = re.search(r"\[(Steinmetz[^\]]*)\]\(.*?\); (CC BY [\d.]+)", read("docs/validation.md"))
    yield ", ".join(credit.groups())


def test_each_number_has_a_source_that_agrees():
    prose = re.sub(r"```.*?```", "", read("README.md"), flags=re.DOTALL)
    for claim in claims():
        assert claim in prose
        prose = prose.replace(claim, "")
    assert re.findall(r".*\d.*", prose) == []
