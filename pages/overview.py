"""The Overview page."""

from rca_app.ui import shell
from rca_app.views.overview import page

shell.page("overview", page.render)
