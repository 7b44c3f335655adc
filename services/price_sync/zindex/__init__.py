"""Z-Index's price web service (Prijzen zorgverzekeraars, IR V-1-1-8)."""
