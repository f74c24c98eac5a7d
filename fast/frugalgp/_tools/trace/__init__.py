"""`frugalgp trace`: replays recorded schedules, and shows one generation step by step."""
