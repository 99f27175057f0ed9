"""The Pi back end and its real libraries, over mock pins and chips on the simulated cart."""
