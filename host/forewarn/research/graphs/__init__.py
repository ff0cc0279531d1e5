"""Synchronisation graphs and their features, shared by both papers of Dhulekar et al."""
