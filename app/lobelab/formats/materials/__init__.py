"""Artists' material files. Each reader gives a `StoredMaterial`."""
