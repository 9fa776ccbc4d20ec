"""Table topics: for each type of business event, a compacted topic of the events not withdrawn, keyed by their id.

`columns` works out each table's columns from the layouts. The Avro schemas (`avro`) and the sinks' settings and SQL
(`sinks`) follow from those columns. `subjects` finds or registers the schemas in the schema registry, `writer` makes
rows and tombstones with the registry's ids, and `stored` reads what the topics already hold.
"""
