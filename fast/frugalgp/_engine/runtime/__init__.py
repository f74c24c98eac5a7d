"""What workers stand on: structs, raw memory, threads, and the compiler in `jit`."""
