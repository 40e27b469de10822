"""The folders of a run across machines: the organiser's, and one for each party."""
