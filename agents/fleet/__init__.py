"""The units of a fleet: how they price a wait, and how they age, fail and are renewed."""
