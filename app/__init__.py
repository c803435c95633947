"""Polesight: plan wireless networks from GIS layers."""
