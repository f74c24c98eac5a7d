"""What stands beside a run: pictures, the stepper, the vectors, and breeding any genome."""
