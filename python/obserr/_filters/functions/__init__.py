"""The functions: variables that are computed from others."""
