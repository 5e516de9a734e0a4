"""The Simulation page."""

from rca_app.ui import shell
from rca_app.views import simulation

shell.page("simulation", simulation.render)
