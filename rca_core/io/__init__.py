"""Files and services, in and out. It may import the rest of the library."""
