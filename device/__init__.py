"""The controller: sequences, their engine and the safety gate. It runs under MicroPython too."""
