"""Full-surface aerodynamic heating of triangulated vehicles."""
