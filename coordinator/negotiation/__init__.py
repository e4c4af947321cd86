"""The operator in the negotiation: what it can accept, how it searches, its mechanisms and its agent."""
