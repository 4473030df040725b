"""Plain data and its checks, on which everything else stands."""
