"""`python -m pricing_plugin` is the `pricing-plugin` command."""

from pricing_plugin.cli import main

main()
