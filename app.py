"""Headwater's entry point: `streamlit run app.py`."""

from rca_app.ui.navigation import navigation

navigation().run()
