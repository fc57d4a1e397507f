"""When ties exist: times as people write them, their order, and the periods that they fall in."""
