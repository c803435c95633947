"""What the `tree` and `star` models share: users covered by sites, and one backbone that joins the sites."""
