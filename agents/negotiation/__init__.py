"""A generating unit in the negotiation: what its jobs cost, how it chooses, and its agent."""
