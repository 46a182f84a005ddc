"""Stage 2: data sufficiency, and the stretches of readings that look like a fault."""
