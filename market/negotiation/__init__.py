"""What both sides of a negotiation share: its messages, prices and books."""
