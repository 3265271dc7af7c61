"""The report of a reproduction: what holds, what does not, and how we know."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from forecaster.experiments.reproduction.cells import NO_EVIDENCE, SEED
from forecaster.experiments.reproduction.verdicts import (
    BETTER,
    NO_DATA,
    REPRODUCED,
    SEED_DEPENDENT,
    VERDICTS,
    WORSE,
)
from forecaster.experiments.studies.sources import ORIGINAL, RECONSTRUCTED, SUBSTITUTE
from forecaster.report.document import (
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Picture,
    Table,
    canvas,
    failure_blocks,
    marked,
    settings_table,
)
from forecaster.report.reproduction.tables import (
    alternative_paragraph,
    evidence_tables,
    paper_table,
    r2_table,
)
from forecaster.support.folder import Results

_JUDGED = [REPRODUCED, BETTER, WORSE]
_RESULTS = {"rmse": "power results", "value": "test-function results"}
_LATER_COLUMNS = {"caveat": "", "result": "", "statistic": "", "flip_chance": 0.0, "ours": False}
"""What a folder from windfc 1.0.0 lacks."""

_SCOPE = {
    ("task", "estimate"): "power is estimated from signals at the same instant, and is not forecast.",
    ("task", "forecast"): "the wind is forecast one step ahead.",
    ("timezone", "Asia/Shanghai"): "the days are Beijing days, though the turbine is in France. The papers "
    "name no time zone. We infer it from the spread of the test days that the ENCSA paper's errors imply.",
    ("data", RECONSTRUCTED): "some verdicts rest on reconstructed rows, and are marked so. Their values "
    "were un-scaled from a scaled copy of ENGIE's data, and their times inferred. They were not compared "
    "with ENGIE's own file.",
    ("data", SUBSTITUTE): "the paper's data is private, so claims about it are judged on substitute data.",
}
_COLOURS = {REPRODUCED: canvas.GREEN, BETTER: canvas.SKY, WORSE: canvas.VERMILION, NO_DATA: "#CFD4DA"}
_RULES = [
    "A test function's mean is reproduced within a factor of 10, with exponents within 10%, "
    "or with both at the floor (1e-300; 1e-14 for Rastrigin, Ackley and Griewank).",
    "An error or a count of points, as the median over runs, is reproduced within 20%; an R², as 1 − R², "
    "within 40%.",
    "Outside that it is better or worse; an inner error band is better if more points lie in or below "
    "it. Best, worst, std and run times are shown and not judged. Our times are CPU seconds.",
    "Where the paper's data is private or absent, the verdict is no data. "
    "Any measured value is then from other data.",
    "A claim holds if it is true in every window or function beyond noise, and in part if in at least one. "
    "Noise is judged by a rank test over runs and, where seeds change a model little or not at all, by a "
    "Diebold-Mariano test over time, corrected, at 5%. Where it is too close to call, the opposite is not "
    "shown either.",
    f"A verdict or claim is marked {SEED} if at least {SEED_DEPENDENT:.0%} of resamples of its runs change "
    "it. A rare run that these seeds missed can change an unmarked one.",
]


def _counts(verdicts: pd.DataFrame, by: str | list[str]) -> pd.DataFrame:
    counts = verdicts.groupby(by, sort=False)["verdict"].apply(
        lambda own: own.value_counts().reindex(VERDICTS, fill_value=0)
    )
    return counts.unstack(sort=False)[list(VERDICTS)]


def _verdict_figure(verdicts: pd.DataFrame, papers: dict[str, Any]) -> Picture:
    counts = _counts(verdicts, ["paper", "table"])[list(_COLOURS)]
    figure, axes = canvas.single(0.5 + 0.24 * len(counts))
    titles = {
        (key, table["table"]): table["title"] for key, paper in papers.items() for table in paper["tables"]
    }
    names = [f"{key.upper()} {table}: {titles[key, table]}" for key, table in counts.index]
    shares = 100 * counts.div(counts.sum(axis=1), axis=0)
    for verdict, colour in _COLOURS.items():
        left = shares.cumsum(axis=1)[verdict] - shares[verdict]
        bars = axes.barh(range(len(names)), shares[verdict], left=left, color=colour, label=verdict)
        axes.bar_label(bars, [str(count or "") for count in counts[verdict]], label_type="center", fontsize=8)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlim=(0, 100), ylim=(len(names) - 0.4, -0.6), xlabel="Share of the table's cells (%)")
    axes.grid(visible=False)
    return canvas.picture(
        figure,
        "verdicts",
        "Verdicts on the published tables",
        "The number of cells with each verdict, table by table.",
    )


def judged_results(verdicts: pd.DataFrame, statistic: str) -> pd.DataFrame:
    """One cell for each result: the RMSE of a model on a window, or an optimizer's mean on a function."""
    counts = verdicts["verdict"].isin(_JUDGED) & ~verdicts["caveat"].str.contains(NO_EVIDENCE)
    return verdicts[counts & (verdicts["statistic"] == statistic)]


def _reproduced(results: pd.DataFrame) -> str:
    return f"{(results['verdict'] == REPRODUCED).sum()} of {len(results)}" if len(results) else "none judged"


def _result_blocks(verdicts: pd.DataFrame, papers: dict[str, Any]) -> Iterator[Block]:
    totals = {name: judged_results(verdicts, statistic) for statistic, name in _RESULTS.items()}
    if not (found := [f"{_reproduced(own)} {name}" for name, own in totals.items() if len(own)]):
        return
    yield Paragraph(f"Where we have a paper's data, {' and '.join(found)} are reproduced.", printed=True)
    yield Table(
        "Results that are reproduced",
        ["Paper", *map(str.capitalize, totals)],
        [
            [_named(paper), *(_reproduced(own[own["paper"] == key]) for own in totals.values())]
            for key, paper in papers.items()
        ],
        "A result is one model's RMSE on one window, reproduced if within 20%, or one optimizer's mean on "
        "one function, reproduced if within a factor of 10. "
        f"A cell marked {NO_EVIDENCE} is left out.",
        printed=True,
    )


def _named(paper: dict[str, Any]) -> str:
    return f"{paper['name']} ({paper['citation']})"


def claim_sentence(row: Any, numbers: bool) -> str:
    data = {ORIGINAL: "", RECONSTRUCTED: " on data with reconstructed rows"}.get(
        row.data, f" on {row.data} data"
    )
    verdict = marked(f"“{row.claim}” {row.outcome}{data}", SEED * (row.flip_chance >= SEED_DEPENDENT))
    details = row.numbers if numbers else row.numbers.partition(". ")[0].removesuffix(".") + "."
    return f"{'Our own question: ' * row.ours}{verdict}. {details}"


def _restated(name: str, cells: pd.DataFrame) -> Iterator[str]:
    """Cells are not independent findings."""
    worse = cells[cells["verdict"] == WORSE]
    power = worse["result"][worse["result"].isin(judged_results(cells, "rmse")["result"])]
    parts = [f"{len(power)} restate {power.nunique()} power results"] * (len(power) > power.nunique())
    if count := (worse["data"] == RECONSTRUCTED).sum():
        parts.append(f"{count} rest on reconstructed rows")
    if parts:
        yield f"Of {name}'s {len(worse)} worse cells, {', and '.join(parts)}."


def _cell_blocks(verdicts: pd.DataFrame, papers: dict[str, Any]) -> Iterator[Block]:
    total = verdicts["verdict"].value_counts().reindex(VERDICTS, fill_value=0)
    sentences = [
        f"Of the {total[_JUDGED].sum()} published cells that could be judged, {total[REPRODUCED]} are "
        f"reproduced, {total[BETTER]} come out better and {total[WORSE]} worse."
    ]
    if total[NO_DATA]:
        sentences.append(f"For {total[NO_DATA]} more, we lack the paper's data.")
    for key, cells in verdicts.groupby("paper", sort=False):
        sentences += _restated(papers[key]["name"], cells)
    if count := verdicts["caveat"].str.contains(SEED).sum():
        sentences.append(f"Another seed could flip {count} of the verdicts, which are marked {SEED}.")
    counts = [[_named(papers[key]), *map(str, own)] for key, own in _counts(verdicts, "paper").iterrows()]
    yield Paragraph(" ".join(sentences), printed=True)
    yield Table("Cells by verdict", ["Paper", *VERDICTS], counts, printed=True)
    yield _verdict_figure(verdicts, papers)


def _scope(manifest: dict[str, Any]) -> Iterator[str]:
    """What someone who quotes this page alone must know. Each paper's first source is its main study."""
    if "command" in manifest:
        version, seed = manifest["versions"]["windfc"], manifest["sources"][0]["seed"]
        yield f"windfc {version} wrote this page, with seed {seed}. The command is: {manifest['command']}"
    main = {source["paper"]: source for source in reversed(manifest["sources"])}
    for (key, value), sentence in _SCOPE.items():
        if names := [
            own["name"] for paper, own in manifest["papers"].items() if main[paper].get(key) == value
        ]:
            yield f"{', '.join(names)}: {sentence}"
    yield from (f"{own['name']}: {own['note']}" for own in manifest["papers"].values() if own.get("note"))


def _paper_blocks(
    key: str, paper: dict[str, Any], tables: dict[str, pd.DataFrame], level: int
) -> Iterator[Block]:
    own = {name: table[table["paper"] == key] for name, table in tables.items() if "paper" in table}
    own = {name: table for name, table in own.items() if len(table)}
    cells, others = own["verdicts"], own.get("alternatives", own["verdicts"][:0].assign(label=""))
    title = f", “{paper['title']}”" if "title" in paper else ""
    yield Paragraph(f"{paper['citation']}{title}, doi {paper['doi']}.")
    if "claims" in own:
        yield Bullets([claim_sentence(row, numbers=True) for row in own["claims"].itertuples()])
    for about in paper.get("alternatives", ()):
        if len(rows := others[others["label"] == about["label"]]):
            yield alternative_paragraph(about, cells, rows)
    for about in paper["tables"]:
        yield paper_table(
            paper["citation"], about, *(t[t["table"] == about["table"]] for t in (cells, others))
        )
    if own.keys() & {"r2_ranges", "evidence"}:
        yield Heading("Evidence", level)
    if "r2_ranges" in own:
        yield r2_table(own["r2_ranges"])
    if "evidence" in own:
        yield from evidence_tables(own["evidence"])


def _completed(table: pd.DataFrame) -> pd.DataFrame:
    absent = {name: value for name, value in _LATER_COLUMNS.items() if name not in table}
    return table.assign(**absent).astype({"caveat": object}).fillna({"caveat": ""})


def _tables(results: Results) -> dict[str, pd.DataFrame]:
    judged = ("verdicts", "claims", "alternatives")
    return {name: _completed(table) if name in judged else table for name, table in results.tables.items()}


def summary_page(results: Results) -> Document:
    """The counts, the claims and the rules, without any paper's own tables."""
    manifest = results.manifest
    tables = _tables(results)
    papers = manifest["papers"]
    verdicts = tables["verdicts"]
    notices = dict.fromkeys(source["stand_in"] for source in manifest["sources"] if source["stand_in"])
    document = Document(manifest["title"], [Paragraph(notice, True, True) for notice in notices])
    document.add(*failure_blocks(tables), *_result_blocks(verdicts, papers), Bullets(list(_scope(manifest))))
    if "claims" in tables:
        claims = [claim_sentence(row, numbers=False) for row in tables["claims"].itertuples()]
        document.add(Heading("Claims"), Bullets(claims, printed=True))
    document.add(Heading("Cells"), *_cell_blocks(verdicts, papers), Heading("Rules"), Bullets(_RULES))
    return document


def _sources_table(sources: list[dict[str, Any]]) -> Table:
    keys = ("folder", "title", "origin", "data", "data_hash", "runs", "seed")
    rows = [["" if source[key] is None else str(source[key]) for key in keys] for source in sources]
    header = ["Folder", "Title", "Source", "Data", "Data hash", "Runs", "Seed"]
    return Table("What was run", header, rows, "Each folder has its own report.", labels=len(header))


def paper_page(results: Results, key: str) -> Document:
    """One paper's claims, tables and evidence, with what a reader of this page alone must know."""
    paper = results.manifest["papers"][key]
    sources = [source for source in results.manifest["sources"] if source["paper"] == key]
    manifest: dict[str, Any] = results.manifest | {"papers": {key: paper}, "sources": sources}
    citation, *blocks = _paper_blocks(key, paper, _tables(results), level=2)
    document = Document(
        paper["name"], [citation, Bullets(list(_scope(manifest))), Heading("Verdicts"), *blocks]
    )
    document.add(
        Heading("Data and settings"), _sources_table(sources), settings_table({}, manifest["versions"])
    )
    return document


def reproduction_report(results: Results) -> Document:
    manifest = results.manifest
    document = summary_page(results)
    tables = _tables(results)
    for key, paper in manifest["papers"].items():
        document.add(Heading(paper["name"]), *_paper_blocks(key, paper, tables, level=3))
    document.add(Heading("Data and settings"), _sources_table(manifest["sources"]))
    document.add(settings_table({}, manifest["versions"]))
    return document
