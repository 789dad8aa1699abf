"""The environments of other libraries: stable-baselines3, TorchRL and BenchMARL."""
