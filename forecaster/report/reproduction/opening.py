"""How the report of a paper's own study or suite opens: with the paper's tables, beside our numbers."""

from collections.abc import Iterator

import pandas as pd

from forecaster.experiments.reproduction.own_tables import OwnTables
from forecaster.experiments.reproduction.verdicts import NO_DATA, REPRODUCED
from forecaster.report.document import Block, Bullets, Paragraph, Table
from forecaster.report.reproduction.page import claim_sentence, judged_results
from forecaster.report.reproduction.tables import paper_table
from forecaster.support import shipped
from forecaster.support.files import read_table


def is_band(cells: pd.DataFrame) -> pd.Series:
    return cells["statistic"].str.startswith("band_")


def paper_tables(own: OwnTables, cells: pd.DataFrame) -> Iterator[Table]:
    for table in own.paper.tables:
        if len(rows := cells[cells["table"] == table.table]):
            yield paper_table(own.paper.citation, table.model_dump(), rows, printed=True)


def committed_verdict(own: OwnTables) -> Paragraph:
    """For a run on stand-in windows, which can give no verdict itself."""
    cells, claims = (read_table(shipped.VERDICTS.with_name(name)) for name in ("verdicts.csv", "claims.csv"))
    results = judged_results(cells[cells["paper"] == own.key].fillna({"caveat": ""}), "rmse")
    text = next(claim.text for claim in own.paper.claims)
    verdict = f"“{text}” {claims.set_index('claim')['outcome'][text]}"
    if len(results):
        reproduced = (results["verdict"] == REPRODUCED).sum()
        verdict = f"{reproduced} of its {len(results)} published RMSE values are reproduced, and {verdict}"
    rows = "the paper's own days" if len(results) else "substitute data, since the paper's is private"
    page = f"results/published/{own.key}.md in windfc's repository"
    return Paragraph(f"In our committed run on {rows}, {verdict}: see {page}.", printed=True)


def paper_opening(own: OwnTables, runs: int) -> Iterator[Block]:
    """The tables of errors and the claims. Those of error bands go with their histograms."""
    less = [f"{runs} run{'s' * (runs > 1)} in place of {own.runs}"] * (runs < own.runs)
    if own.lacks_cells and own.cells["verdict"].ne(NO_DATA).any():
        less.append("only some of the paper's rows")
    if less and len(own.cells):
        text = f"This is a shortened run, with {' and '.join(less)}, so a full one may give other verdicts."
        yield Paragraph(text, warning=True, printed=True)
    yield from paper_tables(own, own.cells[~is_band(own.cells)])
    if len(own.claims):
        yield Bullets([claim_sentence(row, numbers=True) for row in own.claims.itertuples()], printed=True)
