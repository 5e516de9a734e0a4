"""The Model page."""

from rca_app.ui import shell
from rca_app.views.model import page

shell.page("model", page.render)
