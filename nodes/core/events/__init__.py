"""The built-in events, each declared once. They are plain data, and a running node imports none of it."""
