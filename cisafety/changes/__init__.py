"""A study from studies: what-ifs, single parts, other units, pooling, and the differences."""
