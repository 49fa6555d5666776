"""The functions of `obserr.builders`."""
