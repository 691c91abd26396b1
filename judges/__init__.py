"""The built-in judges. The core finds them by entry point, as it finds a third party's."""
