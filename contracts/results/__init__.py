"""The warehouse's tables, as Pandera schemas. A schema's name is its table's and its asset's."""
