"""The report of a study."""

from forecaster.report.study.page import study_report

__all__ = ["study_report"]
