"""Tables that say what recordings are: manifests, participants, and the column that holds the class."""
