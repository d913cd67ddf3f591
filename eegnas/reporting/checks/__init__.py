"""What a final score may carry beside itself. Each has a table, which the terminal prints too, and a section."""
