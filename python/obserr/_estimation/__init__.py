"""Checking and estimating R from departures. `obserr.estimation` is the public face.

sources -> departures -> accumulate -> tally -> estimate, correlogram -> report
                      -> check -> check_report
"""
