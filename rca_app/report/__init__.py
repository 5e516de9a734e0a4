"""An analysis as one HTML file that opens offline.

It may import `words`, `charts` and all that they may.
"""

from rca_app.report.document import build_report

__all__ = ["build_report"]
