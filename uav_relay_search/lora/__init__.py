"""`meshtastic_bridge`, a program of its own: Meshtastic's library is under the GPL.

Nothing else in the package imports this folder.
"""
