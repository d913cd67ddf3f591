"""Signal that is still arriving: from a program, a pipe or the Lab Streaming Layer."""
