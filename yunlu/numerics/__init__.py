"""The additive factor engine, state chains and trees."""
