"""From observations to commands: the control loop, and the policies that it runs."""
