"""Every page: the reports, the timeline of a recording, and the dashboard."""
