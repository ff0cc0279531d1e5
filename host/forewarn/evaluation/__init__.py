"""Judging warnings and alarms against annotations, and against chance."""
