"""Speed, memory and statistical power, each as a ratio to a peer or a baseline in the same run."""
