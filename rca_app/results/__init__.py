"""What follows from the user's inputs, and the tables of it. It may import `work`; no Streamlit."""
