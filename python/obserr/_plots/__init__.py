"""Pictures. matplotlib is an optional extra, which only `figure.drawing` imports."""
