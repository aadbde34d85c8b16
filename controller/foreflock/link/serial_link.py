"""A connection to a board over a serial port."""

from foreflock.link.codec import decode_all, encode
from foreflock.link.framing import Deframer, frame
from foreflock.link.messages import Command, Message
from foreflock.link.port import Port
from foreflock.model import STOP


class SerialLink:
    def __init__(self, name: str, baud: int) -> None:
        # A board that was unplugged may still be driving.
        self.port = Port(name, baud, on_reopen=lambda: self.send(Command(0, STOP)))
        self.deframer = Deframer()

    def send(self, message: Message) -> None:
        self.port.write(frame(encode(message)))

    def receive(self, timeout_s: float) -> list[Message]:
        return decode_all(self.deframer.feed(self.port.read(timeout_s)), self.port.name)

    def diagnosis(self) -> str:
        return self.port.diagnosis(self.deframer.packets)

    def close(self) -> None:
        self.port.close()
