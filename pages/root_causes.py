"""The Root causes page."""

from rca_app.ui import shell
from rca_app.views.root_causes import page

shell.page("root_causes", page.render)
