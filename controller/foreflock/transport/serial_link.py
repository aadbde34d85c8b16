"""A connection to a board over a serial port."""

from time import monotonic

from foreflock.model.moves import STOP
from foreflock.protocol.codec import decode_all, encode, is_observation
from foreflock.protocol.framing import Deframer, frame
from foreflock.protocol.messages import Command, Hello, Message
from foreflock.transport.port import Port

_MID_FRAME_S = 0.2


class SerialLink:
    def __init__(self, name: str, baud: int) -> None:
        # A board that was unplugged may still be driving.
        self.port = Port(name, baud, on_reopen=lambda: self.send(Command(0, STOP)))
        self.deframer = Deframer()
        self._heard = 0.0

    def send(self, message: Message) -> None:
        # A long observation on a slow line is not silence, and needs no greeting.
        arriving = is_observation(self.deframer.pending[1:]) and monotonic() - self._heard < _MID_FRAME_S
        if not (arriving and isinstance(message, Hello)):
            self.port.write(frame(encode(message)))

    def receive(self, timeout_s: float) -> list[Message]:
        if data := self.port.read(timeout_s):
            self._heard = monotonic()
        return decode_all(self.deframer.feed(data), self.port.name)

    def diagnosis(self) -> str:
        return self.port.diagnosis(self.deframer.packets)

    def close(self) -> None:
        self.port.close()
