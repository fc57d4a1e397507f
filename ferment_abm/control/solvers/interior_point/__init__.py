"""Newton's method with a barrier, for small networks under any dynamics."""
