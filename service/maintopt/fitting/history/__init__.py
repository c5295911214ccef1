"""From events to lives: logbooks by asset, their meters, and the lives that they tell of."""
