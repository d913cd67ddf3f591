"""XDF, the format of Lab Streaming Layer's recorder."""
