"""One reader for every kind of table: delimited text, Excel and GeoJSON."""
