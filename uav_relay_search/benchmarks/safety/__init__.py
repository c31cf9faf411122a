"""Seeded random whole flights, and a judge who knows the truth."""
