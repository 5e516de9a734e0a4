"""The Data page."""

from rca_app.ui import shell
from rca_app.views.data import page

shell.page("data", page.render)
