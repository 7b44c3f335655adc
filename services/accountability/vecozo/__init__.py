"""VECOZO's REST link. Its shapes come from an unofficial copy of its OpenAPI files."""
