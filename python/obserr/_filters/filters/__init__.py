"""The filters: each validates its block of the YAML, and is then applied to the state."""
