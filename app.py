"""Headwater's entry point: `streamlit run app.py`."""

from rca_app.shell import navigation

navigation().run()
