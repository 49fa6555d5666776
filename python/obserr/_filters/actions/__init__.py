"""The actions: what a filter does to the entries that it flags."""
