"""Seizures, from the files that lie beside a recording or from inside it."""
