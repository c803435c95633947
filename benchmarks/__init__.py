"""Speed, memory and plan-quality measurements. Run each as `python -m benchmarks.NAME`."""
