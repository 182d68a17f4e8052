/* `loop`: a UART that receives what it sends, at once. */
#include "drivers.h"
#include "pidev_fifo.h"

static struct pidev_fifo received;

static enum pidev_status discard_input(pidev_handle device) {
  (void)device;
  pidev_fifo_clear(&received);
  return PIDEV_OK;
}

static enum pidev_status open_loop(pidev_handle device, uint32_t *features) {
  *features = 0;
  return discard_input(device);
}

static enum pidev_status configure(pidev_handle device, const struct pidev_line_settings *line) {
  (void)device, (void)line;
  return PIDEV_OK;
}

static enum pidev_status read_loop(pidev_handle device, uint8_t *into, uint32_t capacity,
                                   uint32_t *size) {
  (void)device;
  *size = pidev_fifo_take(&received, into, capacity);
  return PIDEV_OK;
}

static enum pidev_status write_loop(pidev_handle device, const uint8_t *data, uint32_t size,
                                    uint32_t *taken) {
  (void)device;
  while (*taken < size && !pidev_fifo_is_full(&received)) {
    pidev_fifo_put(&received, data[(*taken)++]);
  }
  return PIDEV_OK;
}

static enum pidev_status is_drained(pidev_handle device, bool *drained) {
  (void)device;
  *drained = true;
  return PIDEV_OK;
}

const struct pidev_uart_driver loop_driver = {
  .open = open_loop,
  .configure = configure,
  .read = read_loop,
  .write = write_loop,
  .is_drained = is_drained,
  .discard_input = discard_input,
};
