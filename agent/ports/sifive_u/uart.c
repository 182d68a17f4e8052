/* SiFive's UART, and the driver that offers UART1 to the host. */
#include "board.h"
#include "pidev_fifo.h"

enum { TXDATA = 0x00, RXDATA = 0x04, TXCTRL = 0x08, RXCTRL = 0x0c, IE = 0x10 };
enum { TXEN = 1, RXEN = 1, IE_RXWM = 2 };

static const struct uart UART1 = {0x10011000, 5};

static struct pidev_fifo received;
static bool is_listening;

void uart_start(const struct uart *uart) {
  REGISTER(uart->base + TXCTRL) = TXEN;
  REGISTER(uart->base + RXCTRL) = RXEN;
  REGISTER(uart->base + IE) = IE_RXWM;
  enable_wake_up(uart->interrupt);
}

uint32_t uart_receive(const struct uart *uart, uint8_t *into, uint32_t capacity) {
  uint32_t size = 0;
  while (size < capacity) {
    uint32_t data = REGISTER(uart->base + RXDATA);
    if (data & RXDATA_EMPTY) break;
    into[size++] = (uint8_t)data;
  }
  return size;
}

void uart_send(const struct uart *uart, const uint8_t *data, uint32_t size) {
  for (uint32_t i = 0; i < size; i++) {
    while (REGISTER(uart->base + TXDATA) & TXDATA_FULL) continue;
    REGISTER(uart->base + TXDATA) = data[i];
  }
}

/* QEMU holds back what does not fit the UART, so stopping when ours is full loses nothing. */
void uart1_collect(void) {
  uint8_t byte;
  while (is_listening && !pidev_fifo_is_full(&received) && uart_receive(&UART1, &byte, 1) > 0) {
    pidev_fifo_put(&received, byte);
  }
}

static enum pidev_status discard_input(pidev_handle device) {
  (void)device;
  uart1_collect();
  pidev_fifo_clear(&received);
  return PIDEV_OK;
}

static enum pidev_status open_uart(pidev_handle device, uint32_t *features) {
  *features = 0;
  return discard_input(device);
}

static void close_uart(pidev_handle device) {
  (void)device;
  REGISTER(UART1.base + IE) = 0;
  is_listening = false;
}

static enum pidev_status configure(pidev_handle device, const struct pidev_line_settings *line) {
  (void)device;
  if (line->data_bits != 8 || line->parity != PIDEV_PARITY_NONE) {
    return pidev_fail(PIDEV_NOT_SUPPORTED, (struct pidev_failure){
      .message = "This UART has only 8 data bits and no parity.",
    });
  }
  uart_start(&UART1);
  is_listening = true;
  return PIDEV_OK;
}

static enum pidev_status read_uart(pidev_handle device, uint8_t *into, uint32_t capacity,
                                   uint32_t *size) {
  (void)device;
  *size = pidev_fifo_take(&received, into, capacity);
  return PIDEV_OK;
}

static enum pidev_status write_uart(pidev_handle device, const uint8_t *data, uint32_t size,
                                    uint32_t *taken) {
  (void)device;
  uart_send(&UART1, data, size);
  *taken = size;
  return PIDEV_OK;
}

/* QEMU passes each byte on as it is written. */
static enum pidev_status is_drained(pidev_handle device, bool *drained) {
  (void)device;
  *drained = true;
  return PIDEV_OK;
}

const struct pidev_uart_driver uart1_driver = {
  .open = open_uart,
  .close = close_uart,
  .configure = configure,
  .read = read_uart,
  .write = write_uart,
  .is_drained = is_drained,
  .discard_input = discard_input,
};
