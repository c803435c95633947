"""Importers, the project file and exporters."""
