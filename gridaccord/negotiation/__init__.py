"""The negotiation study: its Mesa model, results, audit, explanations and pages."""
