"""Cursor on Target, which ATAK and its relatives speak: positions in, and a marker out."""
