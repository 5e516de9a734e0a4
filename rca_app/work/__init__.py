"""The user's inputs, and how they are kept. It may import `rca_core` and `text`; no Streamlit."""
