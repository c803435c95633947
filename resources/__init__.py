"""Icons, styles and templates."""
