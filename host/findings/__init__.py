"""What is concluded of a whole job. The report, the terminal and the console only show it."""
