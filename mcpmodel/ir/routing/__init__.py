"""The routing IR: nodes over a network, models and plans, and their evaluator."""
