# SPDX-License-Identifier: GPL-2.0
"""A node's end of the stream to a controller, on the stock gRPC client."""

import queue
import threading
from collections.abc import Sequence
from typing import Any

import grpc  # type: ignore[import]
import gtpagent_pb2 as pb  # type: ignore[import]

PATIENCE = 60


class Attachment:
    """Says Hello, unless node is None."""

    def __init__(self, port: int, node: int | None, run: int = 1, **hello: str) -> None:
        self.sent = self.acknowledged = 0
        self.settings: list[Any] = []
        self.ended = False
        self._changed = threading.Condition()
        self._outgoing: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._channel = grpc.insecure_channel(f"127.0.0.1:{port}", [
            ("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)])
        self._call = self._channel.stream_stream(
            "/gtp5gx.v1.Controller/Attach", response_deserializer=pb.ControllerMessage.FromString
        )(iter(self._outgoing.get, None))
        threading.Thread(target=self._read, daemon=True).start()
        if node is not None:
            self.say(hello=pb.Hello(node_id=node, run_id=run, **hello))

    def _read(self) -> None:
        try:
            for message in self._call:
                with self._changed:
                    if message.HasField("ack"):
                        self.acknowledged = message.ack.sequence
                    else:
                        self.settings.append(message.settings)
                    self._changed.notify_all()
        except grpc.RpcError:
            pass
        with self._changed:
            self.ended = True
            self._changed.notify_all()

    def say_packed(self, message: bytes) -> None:
        self._outgoing.put(message)

    def say(self, **body: Any) -> None:
        self.say_packed(pb.NodeMessage(**body).SerializeToString())

    def send(self, reports: Sequence[bytes], sequence: int | None = None) -> int:
        self.sent = self.sent + 1 if sequence is None else sequence
        self.say(batch=pb.Batch(sequence=self.sent, reports=reports))
        return self.sent

    def wait_ack(self, sequence: int) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.ended or self.acknowledged >= sequence, PATIENCE)
        if self.acknowledged < sequence:
            raise RuntimeError(f"batch {sequence} was not acknowledged: "
                               f"{self.ending() if self.ended else 'timed out'}")

    def store(self, reports: Sequence[bytes], sequence: int | None = None) -> None:
        self.wait_ack(self.send(reports, sequence))

    def next_settings(self) -> Any:
        with self._changed:
            self._changed.wait_for(lambda: self.ended or self.settings, PATIENCE)
            return self.settings.pop(0)

    def finish(self) -> None:
        """Say that no more messages follow."""
        self._outgoing.put(None)

    def ending(self) -> tuple[str, str]:
        """Wait for the status of the call."""
        with self._changed:
            if not self._changed.wait_for(lambda: self.ended, PATIENCE):
                raise TimeoutError("the stream is still open")
        return self._call.code().name, self._call.details()

    def close(self) -> None:
        self._call.cancel()
        self.finish()
        self._channel.close()
