"""`research predict` (Dhulekar et al. 2015)."""
