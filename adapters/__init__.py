"""The built-in ways to call a model. The core finds them by entry point, as it finds a third party's."""
