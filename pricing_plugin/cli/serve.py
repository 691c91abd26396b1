"""`serve`: runs the gateway until it is stopped."""

import signal
from contextlib import suppress
from typing import Annotated

import typer

from pricing_plugin.cli import options
from pricing_plugin.cli.garbage import tune_for_serving
from pricing_plugin.cli.terminal import print_notice


def serve(
    context: typer.Context,
    host: Annotated[
        str, typer.Option(help="Any but a loopback address needs an access token.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    worker: Annotated[
        bool, typer.Option(help="Judge, price and recalibrate too, in a child process.")
    ] = True,
    config: options.ConfigPath = None,
) -> None:
    """Run the gateway, with the worker, the schedule and the dashboard."""
    from pricing_plugin.config import load_config
    from pricing_plugin.gateway import server

    loaded_config = load_config(options.chosen_config(context, config))
    gateway = server.gateway_for(loaded_config, host, worker=worker)
    tune_for_serving()
    # On a signal, uvicorn shuts down in good order, then raises it again for the earlier handler.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with server.listen(host, port) as listener, suppress(KeyboardInterrupt):
        url = server.url_of(listener)
        print_notice(f"Point your client's base_url at {url}/v1. The dashboard is at {url}/")
        server.server_for(gateway).run([listener])
