"""What becomes of a disturbance on a ring: whether it decays or persists, and in which regime."""
