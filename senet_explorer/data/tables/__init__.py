"""From the cells of a file to a data set: headers, numbers, roles and preparation."""
