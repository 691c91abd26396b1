"""The whole loop on two local models, with a vendor who starts honest and then cheats."""
