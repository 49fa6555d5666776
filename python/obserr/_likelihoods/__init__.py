"""The classes of `obserr.likelihoods`."""
