"""The text formats of GRASP, FEKO, CST, HFSS and MSI Planet: one module a format."""
