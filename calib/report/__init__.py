"""`report.html`: one page about a calibration, which needs no network and runs no script."""

from calib.report.page import render_report

__all__ = ["FILE_NAME", "render_report"]

FILE_NAME = "report.html"
