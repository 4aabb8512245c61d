"""Every message that crosses a link, each declared once."""
