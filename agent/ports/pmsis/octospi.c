/* OctoSPI on GAP9, on pi_octospi_*. */
#include <string.h>

#include "port.h"

enum { MAX_LATENCY = 31 };

static void close_octospi(pidev_handle device) {
  struct memory *memory = device->context;
  if (memory->is_open) pi_octospi_close(&memory->handle);
  memory->is_open = false;
}

/* The SDK takes the clock and the burst length only as it opens. */
static enum pidev_status reopen(pidev_handle device, uint32_t baudrate, uint32_t burst_ns) {
  struct memory *memory = device->context;
  struct pi_octospi_conf *conf = &memory->conf.octospi;
  close_octospi(device);
  pi_octospi_conf_init(conf);
  conf->id = (signed char)device->itf;
  conf->cs = device->cs;
  conf->type = device->kind == PIDEV_RAM ? PI_OCTOSPI_TYPE_RAM : PI_OCTOSPI_TYPE_FLASH;
  if (baudrate > 0) conf->baudrate = baudrate;
  if (burst_ns > 0) conf->burst_length = (int32_t)burst_ns;
  pi_open_from_conf(&memory->handle, conf);
  PIDEV_TRY(check_opened(pi_octospi_open(&memory->handle)));
  memory->is_open = true;
  return PIDEV_OK;
}

static enum pidev_status open_octospi(pidev_handle device, struct pidev_limits *limits) {
  *limits = (struct pidev_limits){TRANSFER_BYTES, TRANSFER_BYTES};
  return reopen(device, 0, 0);
}

static uint32_t flags_of(const struct pidev_op *op) {
  uint32_t flags = op->command_bytes * PI_OCTOSPI_FLAG_CMD_SIZE_1;
  flags |= op->address_bytes * PI_OCTOSPI_FLAG_ADDR_SIZE_1;
  if (op->lines == 1) flags |= PI_OCTOSPI_FLAG_LINE_SINGLE;
  if (op->lines == 4) flags |= PI_OCTOSPI_FLAG_LINE_QUAD;
  if (op->lines == 8) flags |= PI_OCTOSPI_FLAG_LINE_OCTO;
  flags |= op->command_dtr ? PI_OCTOSPI_FLAG_CMD_DTR : PI_OCTOSPI_FLAG_CMD_STR;
  flags |= op->address_dtr ? PI_OCTOSPI_FLAG_ADDR_DTR : PI_OCTOSPI_FLAG_ADDR_STR;
  flags |= op->data_dtr ? PI_OCTOSPI_FLAG_DATA_DTR : PI_OCTOSPI_FLAG_DATA_STR;
  flags |= op->swap_pairs ? PI_OCTOSPI_FLAG_DATA_DTR_MSB : PI_OCTOSPI_FLAG_DATA_DTR_LSB;
  return flags;
}

static enum pidev_status transfer(pidev_handle device, const struct pidev_op *op, uint32_t address,
                                  uint32_t size, bool is_write) {
  struct memory *memory = device->context;
  if (!memory->is_open) return PIDEV_NOT_OPEN;
  if (op->latency > MAX_LATENCY) return refuse("GAP9 sends at most 31 dummy clocks.", NULL);
  pi_octospi_op_conf_t conf = {
    .cmd = op->command | (op->even_address ? PI_OCTOSPI_CMD_ADDR_EVEN : 0),
    .latency = op->latency,
    .flags = flags_of(op),
  };
  if (is_write) pi_octospi_write(&memory->handle, address, pidev_transfer_buffer, size, &conf);
  else pi_octospi_read(&memory->handle, address, pidev_transfer_buffer, size, &conf);
  return PIDEV_OK;
}

static enum pidev_status read_octospi(pidev_handle device, const struct pidev_op *op,
                                      uint32_t address, uint8_t *into, uint32_t size) {
  /* With no data, the two directions are the same on the bus. The SDK itself uses only a write. */
  PIDEV_TRY(transfer(device, op, address, size, size == 0));
  memcpy(into, pidev_transfer_buffer, size);
  return PIDEV_OK;
}

static enum pidev_status write_octospi(pidev_handle device, const struct pidev_op *op,
                                       uint32_t address, const uint8_t *data, uint32_t size) {
  memcpy(pidev_transfer_buffer, data, size);
  return transfer(device, op, address, size, true);
}

static enum pidev_status lock_xip(pidev_handle device, bool locked) {
  struct memory *memory = device->context;
  if (!memory->is_open) return PIDEV_NOT_OPEN;
  if (locked) pi_octospi_xip_lock(&memory->handle);
  else pi_octospi_xip_unlock(&memory->handle);
  return PIDEV_OK;
}

const struct pidev_memory_driver pidev_gap_octospi_driver = {
  .open = open_octospi,
  .close = close_octospi,
  .configure = reopen,
  .read = read_octospi,
  .write = write_octospi,
  .lock_xip = lock_xip,
};
