"""The five papers' algorithms and two baselines, each beside the kernels that only it uses."""
