"""An analysis as one HTML file that opens offline."""

from rca_app.report.document import build_report

__all__ = ["build_report"]
