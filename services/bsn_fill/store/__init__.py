"""All the SQL. Whoever changes rows locks their fill first."""
