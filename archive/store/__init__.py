"""The SQLite file: engine, schema, writes and queries. The only place with SQL."""
