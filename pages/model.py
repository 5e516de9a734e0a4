"""The Model page."""

from rca_app import shell
from rca_app.views import model

shell.page("model", model.render)
