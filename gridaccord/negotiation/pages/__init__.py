"""What a negotiation looks like: the charts, tables and sentences of its report, its audit and the live view."""
