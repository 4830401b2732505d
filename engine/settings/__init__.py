"""How settings are declared, and the groups that studies share. Free of numpy, so that dialogs open at no cost."""
