"""`research detect` (Dhulekar et al. 2014)."""
