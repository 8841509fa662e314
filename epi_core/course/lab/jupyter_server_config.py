"""Settings of the servers that epi-notebooks starts. Jupyter runs this file, not the package."""

from typing import Any

from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection


class UndelayedConnection(ZMQChannelsWebsocketConnection):
    """Sends each of the kernel's messages to the browser at once.

    By default a small message waits until the last one is acknowledged (Nagle's algorithm). That
    takes 40 ms on Linux, for every move of a slider.
    """

    def connect(self) -> Any:
        """Called when the browser's websocket has opened."""
        self.websocket_handler.set_nodelay(True)
        return super().connect()


c = get_config()  # type: ignore[name-defined]  # noqa: F821
c.ServerApp.kernel_websocket_connection_class = UndelayedConnection
c.Voila.kernel_websocket_connection_class = UndelayedConnection
