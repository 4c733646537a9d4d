"""What the app's pages share. Nothing outside this package and pages/ uses Streamlit."""
