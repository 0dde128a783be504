"""Bytes to plain run records and back. Nothing here touches the database."""
