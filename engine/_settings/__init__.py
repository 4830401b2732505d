"""Each study's settings and outputs, stated once. Free of numpy, so that dialogs can be built from them at no cost."""
