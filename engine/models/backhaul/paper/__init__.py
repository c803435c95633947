"""The methods of Andrade et al. (2015)."""
