register_law("normal", "normal")
