"""Copy finished results into results/published: python results/publish.py [FOLDER ...]

A folder is a reproduction of all five papers, or one of our own studies or rankings, which keeps its name.
Only verdicts, metrics and figures are copied, and never a file that holds data rows.
The summary and the papers' pages are then written again from the published tables.
"""

import shutil
import sys
from pathlib import Path

from forecaster.experiments.reproduction.published import PAPERS
from forecaster.report.document import Picture, formats
from forecaster.report.reproduction.page import paper_page, summary_page
from forecaster.support.folder import Results, load_results

PUBLISHED = Path(__file__).parent / "published"
ILLUSTRATED = (
    *("encsa-seasons", "encsa-without-ice", "encsa-d30", "itsa-months", "itsa-functions"),
    *("ihpo-seasons", "ihpo-functions", "lssvm-farms", "ceemdan-stations"),
)
FIGURES = (
    *("predicted-and-actual", "comparison", "error-bands", "convergence", "correction", "sweep", "times"),
    *("acceleration", "power-curves", "readings", "variations", "speed-and-power", "capacity-factors"),
)
OUR_FIGURES = ("gain-on-", "targets-", "critical-difference-")
OUR_TABLES = ("metrics", "audit", "summary", "ranks", "runs")


def copy_summary(source: Path, target: Path, figures: tuple[str, ...]) -> None:
    """The summary as a README, with only these figures. A figure's caption is the paragraph after it."""
    target.mkdir(parents=True, exist_ok=True)
    kept, paragraphs = [], iter((source / "summary.md").read_text("utf-8").split("\n\n"))
    for paragraph in paragraphs:
        if not paragraph.startswith("!["):
            kept.append(paragraph)
        elif paragraph[2:].startswith(figures):
            name = paragraph.partition("](")[2].removesuffix(")")
            (target / name).parent.mkdir(exist_ok=True)
            shutil.copy(source / name, target / name)
            kept.append(paragraph)
        else:
            next(paragraphs)
    (target / "README.md").write_text("\n\n".join(kept), "utf-8")


def publish_reproduction(folder: Path, results: Results) -> None:
    sources = results.manifest["sources"]
    if set(results.manifest["papers"]) != set(PAPERS):
        sys.exit(f"{folder} is not a reproduction of all five papers")
    if notice := next(filter(None, (source["stand_in"] for source in sources)), None):
        sys.exit(notice)
    for paper in PAPERS:
        for old in PUBLISHED.glob(f"{paper}-*"):
            shutil.rmtree(old)
    for name in ("manifest.json", "tables.tex", *(f"{table}.csv" for table in results.tables)):
        shutil.copy(folder / name, PUBLISHED / name)
    for name in (source["folder"] for source in sources):
        copy_summary(folder / name, PUBLISHED / name, FIGURES if name in ILLUSTRATED else ())


def publish_ours(folder: Path, results: Results) -> None:
    target = PUBLISHED / folder.name
    shutil.rmtree(target, ignore_errors=True)
    copy_summary(folder, target, OUR_FIGURES)
    for table in results.tables.keys() & OUR_TABLES:
        shutil.copy(folder / f"{table}.csv", target)


def links(heading: str, pages: list[str]) -> str:
    """A section that lists these pages under their titles."""
    titles = [(PUBLISHED / page).read_text("utf-8").partition("\n")[0].removeprefix("# ") for page in pages]
    items = [f"- [{title}]({page})" for title, page in zip(titles, pages, strict=True)]
    return "\n".join([f"## {heading}", "", *items, ""])


def write_pages() -> None:
    results = load_results(PUBLISHED)
    sources = results.manifest["sources"]
    for key in PAPERS:
        reports = [f"{source['folder']}/README.md" for source in sources if source["paper"] == key]
        page = formats.markdown(paper_page(results, key))
        (PUBLISHED / f"{key}.md").write_text(f"{page}\n{links('Reports', reports)}", "utf-8")

    summary = summary_page(results)
    for picture in (block for block in summary.blocks if isinstance(block, Picture)):
        (PUBLISHED / "figures" / f"{picture.name}.png").write_bytes(picture.png)
    reported = {page.parent.name for page in PUBLISHED.glob("*/README.md")}
    ours = sorted(reported - {source["folder"] for source in sources})
    papers = links("Each paper's tables and evidence", [f"{key}.md" for key in PAPERS])
    further = links("Our own studies", [f"{name}/README.md" for name in ours])
    opening, heading, rest = formats.markdown(summary).partition("\n## ")
    (PUBLISHED / "README.md").write_text(f"{opening}\n{papers}\n{further}{heading}{rest}", "utf-8")


def publish(folder: Path) -> None:
    results = load_results(folder)
    if "failures" in results.tables:
        sys.exit(f"{folder} has models that failed")
    if results.manifest["kind"] == "reproduction":
        publish_reproduction(folder, results)
    else:
        publish_ours(folder, results)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        publish(Path(argument).resolve())
    write_pages()
