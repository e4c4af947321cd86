"""Pages and charts, shared by the HTML reports and the live view."""
