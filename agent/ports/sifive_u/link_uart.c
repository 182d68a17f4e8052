#include "board.h"
#include "pidev_link.h"

static const struct uart UART0 = {0x10010000, 4};

void pidev_link_start(void) {
  uart_start(&UART0);
}

uint32_t pidev_link_read(uint8_t *into, uint32_t capacity) {
  return uart_receive(&UART0, into, capacity);
}

void pidev_link_write(const uint8_t *data, uint32_t size) {
  uart_send(&UART0, data, size);
}
