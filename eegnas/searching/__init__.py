"""The search: which architecture to try, which to train further, and when to stop.

Everything outside `driver` is policy, and imports neither Ray nor the database.
"""
