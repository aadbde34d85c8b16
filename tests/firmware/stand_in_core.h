// Stands in for the Arduino core. Standard input is the lidar, and each write to a pin is printed with its time.
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

enum { OUTPUT, SERIAL_8N1 };

struct Port {
    int waiting = -1;
    void begin(long, int = 0, int = 0, int = 0) {}
    void setRxBufferSize(size_t) {}
    explicit operator bool() { return true; }
    int available() { return waiting >= 0; }
    void write(const uint8_t *, size_t) {}
    int read() {
        int byte = waiting;
        waiting = -1;
        return byte;
    }
} Serial, Serial1;

uint32_t elapsed_us;
uint32_t micros() { return elapsed_us - 550000; }  // It wraps just after the last scan.
void pinMode(int, int) {}
void analogWrite(int pin, int duty) { printf("%u %d %d\n", elapsed_us, pin, duty); }
void setup(), loop();

int main() {
    setup();
    while ((elapsed_us += BYTE_US) < 1000000) {
        Serial1.waiting = getchar();
        loop();
    }
}
