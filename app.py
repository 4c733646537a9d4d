"""The browser app: `streamlit run app.py`."""

from cisafety.ui import shell

shell.run()
