"""One generation under each scheme: the master thread, and the workers' loops."""
