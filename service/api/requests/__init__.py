"""What all routes share: access, bodies, limits and errors."""
