"""Work in child processes, so that nothing can freeze or crash the window. Only `worker` imports Qt."""
