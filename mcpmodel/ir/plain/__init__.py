"""The plain IR: integer variables and blocks of constraints, with their builder and lowering."""
