"""The browser's request that the kernel is answering: to run a cell, or to move a widget."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import ipywidgets as widgets
from IPython import get_ipython


def running_cell() -> tuple[str, str] | None:
    """What identifies the cell that is running, and this run of it. None outside a cell."""
    request = getattr(get_ipython(), "parent_header", None) or {}
    cell = request.get("metadata", {}).get("cellId") or request.get("content", {}).get("code")
    return (cell, request["header"]["msg_id"]) if cell else None


def is_moved_by_hand(widget: widgets.Widget) -> bool:
    """Whether the widget's new value comes from the browser, rather than from code."""
    with suppress(AttributeError, KeyError):  # there may be no kernel, or another kind
        return bool(get_ipython().kernel.get_parent()["content"]["comm_id"] == widget.model_id)
    return False


def let_messages_out() -> None:
    """Pause for the thread that sends the kernel's messages. It gets few turns while we compute."""
    time.sleep(0.001)


def answer_early(work: Callable[[], Any], show: Callable[[], Any]) -> None:
    """Do the work, let the kernel answer the request, and only then show the result.

    The browser sends a slider's next value when it has the answer. In this order it does so before
    it paints, and the kernel works meanwhile. With the work after the answer too, values would
    queue up, and the picture would trail the hand.
    """
    let_messages_out()
    work()
    after(0, show)


def after(seconds: float, action: Callable[[], Any]) -> None:
    """Act once the request is answered and this time has passed, between two other requests."""
    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:  # a kernel without an event loop
        action()
        return
    if seconds:
        loop.call_later(seconds, action)
    else:  # before any other request
        loop.call_soon(action)
