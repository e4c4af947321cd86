"""The ways to reach a plan, one class each."""
