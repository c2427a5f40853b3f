"""The report with zoom, a cursor, a frequency slider and a lobe that turns, drawn by plotly."""
