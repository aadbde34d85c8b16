import subprocess
from pathlib import Path

import pytest

from foreflock.network.onnx_file import load_network
from foreflock_models.deploy.targets import deploy
from tests.models.networks import random_model, saved
from tests.support import need

AVR_CORE = Path("/usr/share/arduino/hardware/arduino/avr")
STAND_IN_CORE = """
#include <stddef.h>
#include <stdint.h>
enum { LOW, HIGH, OUTPUT };
struct {
    int read() { return -1; }
    void write(const uint8_t *, size_t length) { sent += length; }
    void begin(long) {}
    size_t sent;
} Serial;
int outputs;
unsigned long micros() { return 0; }
void pinMode(int, int) { outputs++; }
void digitalWrite(int, int) {}
void setup(), loop();
int main() { setup(); loop(); return !Serial.sent || outputs != LEDS; }
"""


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """Of the default model, whose first layer is larger than any array that an AVR can have."""
    folder = tmp_path_factory.mktemp("library")
    deploy(load_network("default"), "arduino", folder)
    return folder


def avr_errors(library, chip, variant, *flags):
    """For the sketch and for each source, compiled as the core's platform.txt does it."""
    need("avr-gcc", "avr-g++")
    if not AVR_CORE.is_dir():
        need("arduino-core-avr")
    folders = [AVR_CORE / "cores/arduino", AVR_CORE / "variants" / variant, library / "src"]
    common = ["-c", "-Os", "-w", f"-mmcu={chip}", "-DF_CPU=16000000L", "-DARDUINO=10819", "-DARDUINO_ARCH_AVR", *flags]
    common += [f"-I{folder}" for folder in folders]
    sketch = [
        "-std=gnu++11",
        "-fpermissive",
        "-include",
        "Arduino.h",
        "-x",
        "c++",
        next(library.glob("examples/*/*.ino")),
    ]
    commands = [["avr-g++", *common, *sketch]]
    commands += [["avr-gcc", *common, "-std=gnu11", source] for source in sorted(library.glob("src/*.c"))]
    said = {command[-1].name: subprocess.run(command, capture_output=True, text=True).stderr for command in commands}
    return {name: [line for line in text.splitlines() if "error:" in line.lower()] for name, text in said.items()}


@pytest.mark.parametrize("board", ["-DLEDS=1 -DLED_BUILTIN=13", "-DLEDS=0"], ids=["with an LED", "with none"])
def test_the_arduino_sketch_links_with_its_library(library, board):
    need("c++")
    Path("core.h").write_text(STAND_IN_CORE)
    sketch = f"-I{library}/src {board} -include core.h *.o -x c++ {library}/examples/Flock/Flock.ino"
    assert subprocess.run(f"cc -c {library}/src/*.c && c++ {sketch} && ./a.out", shell=True).returncode == 0
    assert "name=Foreflock" in (library / "library.properties").read_text()


@pytest.mark.parametrize(("chip", "variant"), [("atmega328p", "standard"), ("atmega2560", "mega")], ids=["Uno", "Mega"])
def test_an_avr_board_gets_one_clear_error_and_no_other(library, chip, variant):
    errors = avr_errors(library, chip, variant)
    (message,) = errors["Flock.ino"]
    assert "#error" in message
    assert "an Uno or a Mega" in message
    assert "Choose a 32-bit board" in message
    assert {line for lines in errors.values() for line in lines} == {message}


def test_a_model_that_fits_in_ram_can_still_be_compiled_for_an_avr(tmp_path):
    deploy(load_network(saved(random_model())), "arduino", tmp_path)
    assert not any(avr_errors(tmp_path, "atmega2560", "mega", "-DFF_WEIGHTS_IN_RAM").values())
    assert Path("ff_model.o").exists()
