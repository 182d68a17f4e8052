/* QSPI0, which holds the flash: whole bytes on one line. */
#include "board.h"

#define CSMODE REGISTER(0x10040018)
#define TXDATA REGISTER(0x10040048)
#define RXDATA REGISTER(0x1004004c)

enum { CSMODE_AUTO = 0, CSMODE_HOLD = 2 };
enum { CLOCKS_PER_BYTE = 8, MAX_LATENCY = 64, IDLE_BYTE = 0xff, TRANSFER_BYTES = 4096 };

static uint8_t exchange(uint8_t byte) {
  uint32_t received;
  TXDATA = byte;
  while ((received = RXDATA) & RXDATA_EMPTY) continue;
  return (uint8_t)received;
}

static void send_big_endian(uint32_t value, uint32_t size) {
  while (size-- > 0) exchange((uint8_t)(value >> (8 * size)));
}

static bool can_run(const struct pidev_op *op, uint32_t address) {
  if (op->lines != 1 || op->command_dtr || op->address_dtr || op->data_dtr) return false;
  if (op->even_address && address % 2 != 0) return false;
  return op->latency % CLOCKS_PER_BYTE == 0 && op->latency <= MAX_LATENCY;
}

/* Selects the chip, and sends all that comes before the data. */
static enum pidev_status begin(const struct pidev_op *op, uint32_t address) {
  if (!can_run(op, address)) {
    return pidev_fail(PIDEV_NOT_SUPPORTED, (struct pidev_failure){
      .message = "This SPI controller sends only whole bytes, on one line at single rate.",
      .hint = "Use mode 1s, and a latency of 0, 8, 16 and so on up to 64.",
    });
  }
  CSMODE = CSMODE_HOLD;
  send_big_endian(op->command, op->command_bytes);
  send_big_endian(address, op->address_bytes);
  for (uint32_t clocks = 0; clocks < op->latency; clocks += CLOCKS_PER_BYTE) exchange(IDLE_BYTE);
  return PIDEV_OK;
}

static enum pidev_status open_spi(pidev_handle device, struct pidev_limits *limits) {
  (void)device;
  *limits = (struct pidev_limits){TRANSFER_BYTES, TRANSFER_BYTES};
  /* An agent that was replaced in mid-transaction leaves the chip selected, and perhaps a byte. */
  CSMODE = CSMODE_AUTO;
  while (!(RXDATA & RXDATA_EMPTY)) continue;
  return PIDEV_OK;
}

static enum pidev_status read_spi(pidev_handle device, const struct pidev_op *op, uint32_t address,
                                  uint8_t *into, uint32_t size) {
  (void)device;
  PIDEV_TRY(begin(op, address));
  for (uint32_t i = 0; i < size; i++) into[i] = exchange(IDLE_BYTE);
  CSMODE = CSMODE_AUTO;
  return PIDEV_OK;
}

static enum pidev_status write_spi(pidev_handle device, const struct pidev_op *op, uint32_t address,
                                   const uint8_t *data, uint32_t size) {
  (void)device;
  PIDEV_TRY(begin(op, address));
  for (uint32_t i = 0; i < size; i++) exchange(data[i]);
  CSMODE = CSMODE_AUTO;
  return PIDEV_OK;
}

const struct pidev_memory_driver spi0_driver = {
  .open = open_spi,
  .read = read_spi,
  .write = write_spi,
};
