"""The uncooled wall of a rocket thrust chamber, over a burn."""
