"""The Graph page."""

from rca_app.ui import shell
from rca_app.views.graph import page

shell.page("graph", page.render)
