"""Driving the console in a real Chromium."""
