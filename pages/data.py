"""The Data page."""

from rca_app import shell
from rca_app.views import data

shell.page("data", data.render)
