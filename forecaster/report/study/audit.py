"""What a study's report says of its audit for leaks."""

from collections.abc import Iterator

from forecaster.experiments.studies.plan import SEES_TEST_DATA
from forecaster.report.document import Block, Paragraph, Table, marked, number
from forecaster.report.study.view import StudyView


def leak_warning(view: StudyView) -> Iterator[Paragraph]:
    if leaking := [model for model in view.medians if not view.is_fair(model)]:
        yield Paragraph(
            "These see the test data, so their errors are no measure of a real prediction, and they are left "
            f"out of every ranking, test and headline: {', '.join(leaking)}.",
            warning=True,
            printed=True,
        )


def audit_blocks(view: StudyView) -> Iterator[Block]:
    """A folder from before the audit has no such table."""
    if "audit" not in view.tables:
        return
    audit = view.tables["audit"]
    method = "The audit altered the data after a cut, and looked for a prediction from before it that moved."
    leaking = audit[audit["sees_test_data"]]
    if leaking.empty:
        yield Paragraph(
            f"{method} It tried {(audit['cuts'] > 0).sum()} of the {len(audit)} models, and found none."
        )
        return
    rows = [
        [
            marked(row.model, SEES_TEST_DATA),
            row.reason,
            f"{row.steps_ahead:,}",
            number(row.minutes_ahead / 60),
        ]
        for row in leaking.itertuples()
    ]
    note = (
        f"{method} The farthest look that it saw is counted from the last reading that a prediction may use."
    )
    header = ["Model", "Why", "Steps ahead", "Hours ahead"]
    yield Table("What the audit for leaks found", header, rows, note, labels=2, printed=True)
