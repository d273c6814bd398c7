"""Linear mixed models: covariance structures, the likelihood, and inference from a fit."""
