"""Files of events that lie beside a recording, and their clocks."""
