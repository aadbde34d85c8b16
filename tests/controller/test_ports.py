"""Ports that come back under other names, and pyserial's URLs, on pseudo-terminals and loopback sockets."""

import os
import socket
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial
from serial import rfc2217
from serial.tools.list_ports_common import ListPortInfo

from foreflock import InputError
from foreflock.transport import port as port_module
from foreflock.transport.port import Port
from foreflock_sim.devices.terminal import Terminal
from tests.support import PATIENCE_S, until

BAUD = 115_200
EVERY_BYTE = bytes(range(256))


def gathered(read, count):
    data = bytearray()
    until(lambda: data.extend(read()) or len(data) >= count, f"{count} bytes")
    return bytes(data)


class Hub:
    """Pseudo-terminals that the system lists as USB adapters."""

    def __init__(self, monkeypatch, cleanup):
        self.listed, self._cleanup = [], cleanup
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda *_, **__: list(self.listed))
        monkeypatch.setattr(port_module, "STABLE_NAMES", Path("by-id"))
        Path("by-id").mkdir()

    def plug(self, link, usb_socket, serial_number):
        terminal = self._cleanup.enter_context(closing(Terminal(Path(link))))
        terminal.info = info = ListPortInfo(os.path.realpath(link))
        info.vid, info.pid, info.serial_number, info.location = 0x10C4, 0xEA60, serial_number, usb_socket
        self.listed.append(info)
        return terminal

    def unplug(self, terminal, port=None):
        # Held, so that the system does not give its name out again.
        self._cleanup.callback(os.close, os.open(terminal.info.device, os.O_RDONLY | os.O_NOCTTY))
        self.listed.remove(terminal.info)
        terminal.close()
        until(lambda: not port or not (port.read(0) or port.is_plugged_in))

    def open(self, name):
        return self._cleanup.enter_context(closing(Port(str(name), BAUD)))


@pytest.fixture
def hub(monkeypatch):
    with ExitStack() as cleanup:
        yield Hub(monkeypatch, cleanup)


def reaches(port, terminal):
    until(lambda: not port.read(0) and port.is_plugged_in, "the port to come back")
    port.write(b"stop")
    return gathered(terminal.read, 4) == b"stop"


@pytest.mark.parametrize("is_listed", [True, False])
def test_the_name_that_the_user_gave_is_kept_although_its_by_id_name_passes_to_the_lidar(hub, is_listed):
    drive, shared = hub.plug("drive", "1-1", "A50285BI"), Path("by-id/usb-FTDI_FT232R_USB_UART_A50285BI-if00-port0")
    shared.symlink_to(drive.info.device)
    drive.info.vid = drive.info.vid if is_listed else None
    port = hub.open("drive")
    hub.unplug(drive, port)
    shared.unlink()
    lidar = hub.plug(shared, "1-2", "A50285BI")
    assert reaches(port, hub.plug("drive", "1-1", "A50285BI"))
    assert not lidar.read()


@pytest.mark.parametrize("url", ["{}", "spy://{}?file=spied.txt"])
def test_a_name_that_two_adapters_share_is_opened_only_in_the_same_socket(hub, url):
    lidar, drive = hub.plug("lidar", "1-2", "0001"), hub.plug("shared", "1-1", "0001")
    port = hub.open(url.format("shared"))
    hub.unplug(lidar)
    hub.unplug(drive, port)
    lidar = hub.plug("shared", "1-2", "0001")
    until(lambda: not port.read(0) and "is now another device" in port.diagnosis(0))
    hub.unplug(lidar)
    assert reaches(port, hub.plug("shared", "1-1", "0001"))


def test_a_serial_number_of_its_own_is_followed_to_another_name_and_socket(hub):
    drive = hub.plug("drive", "1-1", "85736323")
    port = hub.open(drive.info.device)
    hub.unplug(drive, port)
    hub.plug("lidar", "1-1", "0001")
    assert reaches(port, hub.plug("drive", "1-3", "85736323"))


@pytest.mark.parametrize("is_listed", [True, False])
@pytest.mark.parametrize(("ending", "serial_number"), [("USB2.0-Serial", None), ("Serial", None), ("0001", "0001")])
def test_an_adapter_with_no_serial_number_of_its_own_is_not_followed(hub, ending, serial_number, is_listed):
    link = f"by-id/usb-1a86_{ending}-if00-port0"
    drive = hub.plug(link, "1-1", serial_number)
    drive.info.vid = drive.info.vid if is_listed else None
    port = hub.open(drive.info.device)
    hub.unplug(drive, port)
    hub.plug(link, "1-2", serial_number)
    assert port._whereabouts.name_to_try() == drive.info.device


@pytest.mark.parametrize(
    "url", ["spy://{}?file=spied.txt", "alt://{}?class=PosixPollSerial", "alt://{}?class=VTIMESerial", "hwgrep://{}$"]
)
def test_a_url_of_a_local_port_carries_every_byte_both_ways(hub, url):
    board = hub.plug("board", "1-1", None)
    port = hub.open(url.format(board.info.device))
    assert port.read(0) == b""
    port.write(EVERY_BYTE)
    board.write(gathered(board.read, 256))
    assert gathered(lambda: port.read(0.05), 256) == EVERY_BYTE


class EchoServer:
    """A serial server on loopback, whose port's two lines are tied together."""

    def __init__(self, scheme):
        self._listener, self._scheme = socket.create_server(("127.0.0.1", 0)), scheme
        self.url = f"{scheme}://127.0.0.1:{self._listener.getsockname()[1]}"
        self.serial, self.heard, self.connection = serial.serial_for_url("loop://"), bytearray(), None
        self.reading = threading.Event()
        self.reading.set()
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with suppress(OSError):
            while True:
                self.connection = connection = self._listener.accept()[0]
                with connection, suppress(OSError):
                    self._echo(connection)

    def _echo(self, connection):
        is_telnet = self._scheme == "rfc2217"
        telnet = rfc2217.PortManager(self.serial, SimpleNamespace(write=connection.sendall)) if is_telnet else None
        while (data := connection.recv(4096)) and self.reading.wait(PATIENCE_S):
            data = b"".join(telnet.filter(data)) if telnet else data
            self.heard += data
            connection.sendall(b"".join(telnet.escape(data)) if telnet else data)

    def close(self):
        self.reading.set()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()


@pytest.fixture(params=["socket", "rfc2217"])
def server(request):
    with closing(EchoServer(request.param)) as made:
        yield made


def test_a_network_url_carries_every_byte_comes_back_and_delivers_its_last_words(server):
    with closing(Port(server.url, BAUD)) as port:
        port.set_dtr(False)
        port.write(EVERY_BYTE)
        assert gathered(lambda: port.read(0.05), 256) == EVERY_BYTE
        assert server.serial.dtr == server.url.startswith("socket")
        server.connection.shutdown(socket.SHUT_RDWR)
        until(lambda: not port.read(0) and port.openings == 2, "it to connect again")
        port.write(b"stop")
    until(lambda: server.heard.endswith(b"stop"))


def test_the_loop_goes_on_while_a_dead_server_is_hung_up_on_and_dialled(server, monkeypatch):
    """pyserial sleeps in closing, and waits for five seconds in connecting. Here both last until the test's end."""
    stuck, finished, dialling = threading.Event(), threading.Event(), threading.Event()

    def hang(*_, **__):
        assert threading.current_thread() is not threading.main_thread()
        stuck.set()
        dialling.wait(PATIENCE_S)

    def never_connect(*_, **__):
        hang()
        finished.wait(PATIENCE_S)
        raise TimeoutError

    with closing(Port(server.url, BAUD)) as port:
        monkeypatch.setattr(f"{type(port._serial).__module__}.time", SimpleNamespace(sleep=hang))
        monkeypatch.setattr(socket, "create_connection", never_connect)
        until(lambda: server.connection).shutdown(socket.SHUT_RDWR)
        for _ in ("closing", "connecting"):
            until(lambda: port.write(b"hello") or (not port.read(0) and stuck.is_set()))
            assert "unplugged" in port.diagnosis(0)
            stuck.clear()
            dialling.set()
    finished.set()


def test_a_server_that_stops_reading_holds_up_no_write(server):
    with closing(Port(server.url, BAUD)) as port:
        server.reading.clear()
        for _ in range(1000):  # Far more than the system's buffers hold.
            port.write(bytes(100_000))
        port.set_dtr(False)
        assert port.is_plugged_in


def test_a_loop_url_takes_more_than_its_buffer_holds():
    with closing(Port("loop://", 9600)) as port:
        port.write(EVERY_BYTE * 20)
        assert gathered(lambda: port.read(0.05), 20 * 256) == EVERY_BYTE * 20


def test_a_board_that_stops_reading_is_not_waited_for_at_every_write(hub, monkeypatch):
    board = hub.plug("board", "1-1", None)
    port, writes, write = hub.open("board"), [], serial.Serial.write
    monkeypatch.setattr(serial.Serial, "write", lambda *given: writes.append(given) or write(*given))
    for _ in range(20):
        port.write(bytes(100_000))
    assert len(writes) < 5  # A terminal makes room once or twice as it fills its own buffers.
    until(lambda: port.write(b"stop") or b"stop" in board.read())


@pytest.mark.parametrize(
    ("url", "advice"),
    [
        ("socket://127.0.0.1", "with a host and a port"),
        ("rfc2217://127.0.0.1:{}", "that its server is running"),
        ("hwgrep://(", "cannot open"),
        ("telnet://127.0.0.1:{}", "not known"),
    ],
)
def test_a_bad_url_gets_one_message(url, advice):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=advice):
            Port(url.format(deaf.getsockname()[1]), BAUD)
