"""`research localize` (Dhulekar et al. 2014)."""
