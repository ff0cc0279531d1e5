"""`research adaptive` (Xiao et al. 2017)."""
