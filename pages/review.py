"""The Review page."""

from rca_app.ui import shell
from rca_app.views.review import page

shell.page("review", page.render)
