/* `ram`, `probe` and `mtd0`. They trust the core's checks, so that a sanitizer sees a lapse. */
#include <string.h>

#include "drivers.h"

enum { MEMORY_BYTES = 1024, BLOCK_BYTES = 256, TRANSFER_BYTES = 512, ERASED = 0xff };

static uint8_t ram[MEMORY_BYTES];
static uint8_t flash[MEMORY_BYTES];
static bool locks[MEMORY_BYTES / BLOCK_BYTES];

void power_up_memories(void) {
  for (size_t i = 0; i < sizeof ram; i++) ram[i] = (uint8_t)i;
  memset(flash, ERASED, sizeof flash);
}

static enum pidev_status open_memory(pidev_handle device, struct pidev_limits *limits) {
  (void)device;
  *limits = (struct pidev_limits){TRANSFER_BYTES, TRANSFER_BYTES};
  return PIDEV_OK;
}

static enum pidev_status check_range(uint32_t address, uint32_t size) {
  if ((uint64_t)address + size <= sizeof ram) return PIDEV_OK;
  return pidev_fail(PIDEV_FAILED, (struct pidev_failure){.message = "Out of range."});
}

static enum pidev_status read_ram(pidev_handle device, const struct pidev_op *op, uint32_t address,
                                  uint8_t *into, uint32_t size) {
  (void)device, (void)op;
  PIDEV_TRY(check_range(address, size));
  memcpy(into, ram + address, size);
  return PIDEV_OK;
}

static enum pidev_status write_ram(pidev_handle device, const struct pidev_op *op, uint32_t address,
                                   const uint8_t *data, uint32_t size) {
  (void)device, (void)op;
  PIDEV_TRY(check_range(address, size));
  memcpy(ram + address, data, size);
  return PIDEV_OK;
}

const struct pidev_memory_driver ram_driver = {
  .open = open_memory,
  .read = read_ram,
  .write = write_ram,
};

static uint32_t shape_of(const struct pidev_op *op) {
  const bool flags[] = {op->command_dtr, op->address_dtr, op->data_dtr, op->swap_pairs,
                        op->even_address};
  uint32_t shape = op->command_bytes | op->address_bytes << 2 | op->lines / 4 << 5;
  for (size_t i = 0; i < sizeof flags / sizeof *flags; i++) shape |= (uint32_t)flags[i] << (7 + i);
  return shape;
}

static uint8_t *put_little_endian(uint8_t *next, uint32_t value, int size) {
  for (; size > 0; size--, value >>= 8) *next++ = (uint8_t)value;
  return next;
}

/* Gives back the operation that it was asked for. */
static enum pidev_status read_probe(pidev_handle device, const struct pidev_op *op,
                                    uint32_t address, uint8_t *into, uint32_t size) {
  (void)device;
  uint8_t description[TRANSFER_BYTES] = {0};
  uint8_t *next = put_little_endian(description, op->command, 2);
  next = put_little_endian(next, shape_of(op), 2);
  next = put_little_endian(next, op->latency, 1);
  put_little_endian(next, address, 4);
  memcpy(into, description, size);
  return PIDEV_OK;
}

static enum pidev_status write_probe(pidev_handle device, const struct pidev_op *op,
                                     uint32_t address, const uint8_t *data, uint32_t size) {
  (void)device, (void)op, (void)address, (void)data, (void)size;
  return PIDEV_OK;
}

const struct pidev_memory_driver probe_driver = {
  .open = open_memory,
  .read = read_probe,
  .write = write_probe,
};

static enum pidev_status open_flash(pidev_handle device, struct pidev_mtd_info *info) {
  info->type = PIDEV_MTD_NOR;
  info->size_bytes = sizeof flash;
  info->erase_bytes = BLOCK_BYTES;
  info->program_unit_bytes = 1;
  info->identity = "test";
  return open_memory(device, &info->limits);
}

static enum pidev_status read_flash(pidev_handle device, uint32_t address, uint8_t *into,
                                    uint32_t size) {
  (void)device;
  memcpy(into, flash + address, size);
  return PIDEV_OK;
}

static enum pidev_status program(pidev_handle device, uint32_t address, const uint8_t *data,
                                 uint32_t size) {
  (void)device;
  for (uint32_t i = 0; i < size; i++) flash[address + i] &= data[i];
  return PIDEV_OK;
}

static enum pidev_status erase_block(pidev_handle device, uint32_t address) {
  (void)device;
  memset(flash + address, ERASED, BLOCK_BYTES);
  return PIDEV_OK;
}

static enum pidev_status is_locked(pidev_handle device, uint32_t address, bool *locked) {
  (void)device;
  *locked = locks[address / BLOCK_BYTES];
  return PIDEV_OK;
}

static enum pidev_status set_lock(pidev_handle device, uint32_t address, uint32_t size,
                                  bool locked) {
  (void)device;
  for (uint32_t at = address; at < address + size; at += BLOCK_BYTES) {
    locks[at / BLOCK_BYTES] = locked;
  }
  return PIDEV_OK;
}

const struct pidev_mtd_driver flash_driver = {
  .open = open_flash,
  .read = read_flash,
  .program = program,
  .erase_block = erase_block,
  .is_locked = is_locked,
  .set_lock = set_lock,
};
