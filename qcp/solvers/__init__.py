"""One algorithm a module. Each maps a Program to an Estimate; `qcp.solve` composes them."""
